"""The button that turns rough outlines into a Labels layer."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from qtpy.QtWidgets import QPushButton

from ... import operations
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array
from ..layers.marks import Region, cut_out_arguments
from ..layers.planes import Plane, embedded, placement
from .panel import Panel


class CutOut(NamedTuple):
    source: Any  # the image layer
    plane: Plane
    labels: Array
    numbers: dict[bytes, int]  # the label that each outline got


class CutOutButton(QPushButton):
    """`home` says which image a region was drawn on, if it may be another than the panel's."""

    def __init__(
        self, panel: Panel, role: str, home: Callable[[Region], tuple[Any, Plane]] | None = None
    ) -> None:
        super().__init__("Snap to the object")
        self._panel, self._role, self._home = panel, role, home
        self._last: tuple[Any, CutOut] | None = None
        self.setToolTip(
            "Find the object in each rough outline, as a Labels layer that you can correct with the brush."
        )
        self.clicked.connect(lambda *_: self._run())

    def prepare(self) -> Callable[[Progress], CutOut] | None:
        """The work, if the role has closed shapes. One that was cut out before keeps its corrections."""
        marks, (source, plane) = self._panel.marks, self._panel.source()
        regions = marks.regions(self._role, plane) if marks.has_shapes(self._role) else []
        if not regions:
            return None
        if self._home is not None:
            source, plane = self._home(regions[-1])
        rough = {region.outlines[0].vertices.tobytes(): region for region in regions}
        labels, earlier = np.zeros(plane.shape, np.uint16), {}
        if self._last is not None:
            layer, last = self._last
            if layer in self._panel.viewer.layers and (last.source, last.plane.index) == (
                source,
                plane.index,
            ):
                labels, earlier = layer.data.reshape(plane.shape).copy(), last.numbers

        def work(progress: Progress) -> CutOut:
            labels[np.isin(labels, [number for key, number in earlier.items() if key not in rough])] = 0
            image, numbers = plane.read(), {key: earlier[key] for key in rough if key in earlier}
            for done, (key, region) in enumerate(rough.items()):
                if key not in numbers:
                    report = part(progress, done / len(rough), (done + 1) / len(rough))
                    numbers[key] = max(labels.max(), *numbers.values(), 0) + 1
                    found = operations.segment(image, region.mask(plane), progress=report, alpha=plane.alpha)
                    labels[found] = numbers[key]
            return CutOut(source, plane, labels, numbers)

        return work

    def adopt(self, cut: CutOut) -> None:
        """Add the labels as a layer, which is the user's from then on, and read the role from it."""
        about = cut_out_arguments(cut.source.name, self._role, cut.source.data)
        if self._last is not None:
            self._last[0].visible = False
        layer = self._panel.viewer.add_labels(
            embedded(cut.labels, "labels", cut.plane), **about, **placement(cut.source, cut.plane)
        )
        self._panel.marks.pickers[self._role].choose(layer)
        self._last = layer, cut

    def _run(self) -> None:
        with self._panel.runner.reporting():
            if (work := self.prepare()) is None:
                raise InputError(f"Press {self._role.capitalize()} and draw roughly around an object first.")
            self._panel.runner.start(work, self._show)

    def _show(self, cut: CutOut) -> Iterator[None]:
        self.adopt(cut)
        self._panel.runner.say("Correct the cut-out with the brush if need be.")
        yield
