"""The button that turns rough outlines into a Labels layer."""

from collections.abc import Iterator, Sequence

import numpy as np
from qtpy.QtWidgets import QPushButton

from .. import operations
from ..core.errors import InputError
from ..core.outlines import Outline, rasterise
from ..core.progress import Progress, part
from ..core.types import Array
from .marks import OWNER
from .outputs import placement
from .panel import Panel
from .planes import Plane


def cut_out(plane: Plane, outlines: Sequence[Outline], progress: Progress) -> Array:
    """The object in each outline, labelled from 1."""
    image, labels = plane.read(), np.zeros(plane.shape, np.uint16)
    for number, outline in enumerate(outlines):
        report = part(progress, number / len(outlines), (number + 1) / len(outlines))
        labels[
            operations.segment(image, rasterise([outline], plane.shape), progress=report, alpha=plane.alpha)
        ] = number + 1
    return labels


class CutOutButton(QPushButton):
    def __init__(self, panel: Panel, role: str) -> None:
        super().__init__("Snap to the object")
        self._panel, self._role = panel, role
        self.setToolTip(
            "Find the object in each rough outline, as a Labels layer that you can correct with the brush."
        )
        self.clicked.connect(lambda *_: self._run())

    def outlines(self, plane: Plane) -> list[Outline]:
        """The closed shapes that have the role, if its marks are still shapes."""
        marks = self._panel.marks
        return (
            [one for one in marks.outlines(self._role, plane) if not one.is_open]
            if marks.has_shapes(self._role)
            else []
        )

    def adopt(self, plane: Plane, labels: Array) -> None:
        """Add `labels` as a layer, which is the user's from then on, and read the role from it."""
        panel, source = self._panel, self._panel.image.layer
        about = {"name": f"{source.name} cut-out", "opacity": 0.4, "metadata": {OWNER: id(source.data)}}
        panel.marks.pickers[self._role].choose(
            panel.viewer.add_labels(labels, **about, **placement(source, plane))
        )

    def _run(self) -> None:
        with self._panel.runner.reporting():
            plane = self._panel.source()[1]
            if not (outlines := self.outlines(plane)):
                raise InputError(f"Press {self._role.capitalize()} and draw roughly around an object first.")

            def show(labels: Array) -> Iterator[None]:
                self.adopt(plane, labels)
                self._panel.runner.say("Correct the cut-out with the brush if need be.")
                yield

            self._panel.runner.start(lambda progress: cut_out(plane, outlines, progress), show)
