"""The choice to leave the shadows of clicked objects where they are."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import QCheckBox

from ...operations.pick import keeping_shadows
from ..history.step_planes import StepPlane


class ShadowBox(QCheckBox):
    def __init__(self) -> None:
        super().__init__("Keep the shadow")
        self.setToolTip(
            "Leave the shadow of a clicked object where it is. Otherwise it goes with the object."
        )

    def treatment(self, plane: StepPlane) -> Callable[[Any], Any]:
        """What makes a mark heed the box as it is now. Shadows are found only on a single picture."""
        return keeping_shadows if self.isChecked() and plane.solve is None else lambda mark: mark
