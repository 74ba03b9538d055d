"""The Seam carving panel."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QFileDialog

from ... import operations
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...mapping.result import Result
from ...methods.seams.details import SeamDetails
from ...methods.seams.energies import EnergyPlanes, seam_energy
from ...methods.seams.multisize import MultiSize
from ...methods.seams.options import NOT_LIVE, Seams
from ...operations.resizing import MOST_AMPLIFICATION
from ...perception.maps import scene_with_importance
from ..controls.live_box import LiveBox
from ..layers import overlays
from ..layers.outcome import Offer, Outcome, Work
from ..layers.planes import Plane
from .resizing import ResizePanel

RESIZE, LIVE, AMPLIFY = "Resize", "Resize live with sliders", "Amplify the content"
FILE_FILTER = "Multi-size images (*.npz)"


class SeamPanel(ResizePanel):
    sample = "rocket"
    warms = ("seams",)
    method = Seams
    looks_ahead = False

    def __init__(self, napari_viewer: Any) -> None:
        self._multisize: MultiSize | None = None
        self._index_maps: list[Offer] = []
        self.live = LiveBox()
        self.task = QComboBox()
        super().__init__(napari_viewer)
        self.task.addItems([RESIZE, LIVE, AMPLIFY])
        self.task.setToolTip("What Run does.")
        self.factor = QDoubleSpinBox(minimum=1, maximum=MOST_AMPLIFICATION, value=1.2, singleStep=0.05)
        self.factor.setSuffix(" times as large")
        self.factor.setToolTip("How much larger the content becomes, within the same frame.")
        self.controls.insertWidget(0, self.task)
        self.controls.addWidget(self.live)
        self.controls.addWidget(self.factor)

        self.task.currentIndexChanged.connect(self._show_task)
        self.live.moved.connect(self._slide)
        self.live.save_button.clicked.connect(self._ask_where_to_save)
        self.live.open_button.clicked.connect(self._ask_what_to_open)
        self._show_task()

    def prepare(self, plane: Plane) -> Work:
        read, options = self.inputs(plane), self.form.value()
        if self.task.currentText() == LIVE:
            return lambda progress: self._ready(MultiSize.build(method=options, progress=progress, **read()))
        if self.task.currentText() == AMPLIFY:
            return partial(_carve, partial(operations.amplify, factor=self.factor.value()), read, options)
        return partial(_carve, partial(operations.resize, shape=self.size_box.shape), read, options)

    def image_changed(self, plane: Plane) -> None:
        super().image_changed(plane)
        self._multisize = None
        self.live.set_ready(False)
        self._ready_sliders()

    def save(self, path: Path) -> None:
        """Write the multi-size image."""
        multisize = self._multisize
        assert multisize is not None

        def say(_: None) -> Iterator[None]:
            self.runner.say(f"Saved {path}.")
            yield

        self.runner.start(lambda progress: multisize.save(path), say)

    def open(self, path: Path) -> None:
        """Add a saved multi-size image as a layer, and give it the sliders."""

        def show(multisize: MultiSize) -> Iterator[None]:
            image = multisize.scene.image
            rgb = image.ndim == 3 and image.shape[2] == 3 + multisize.scene.alpha
            if image.ndim == 3 and not rgb:
                raise InputError(
                    f"{path} has {image.shape[2]} channels. The panel opens grey and colour images."
                )
            self._running_on = self.viewer.add_image(image, name=path.stem, rgb=rgb)
            self.image.choose(self._running_on)
            self.task.setCurrentText(LIVE)
            self.follow(lambda progress: self._ready(multisize))
            yield

        self.runner.start(lambda progress: MultiSize.load(path), show)

    def _ready(self, multisize: MultiSize) -> Outcome:
        maps = [
            Offer.of(overlays.index_map(f"{kind}{direction} seam order", order))
            for kind, pair in (("", multisize.exact), ("consistent ", multisize.consistent))
            for direction, order in pair._asdict().items()
        ]

        def adopt() -> None:
            self._multisize, self._index_maps = multisize, maps
            self.live.set_range(multisize.shape, multisize.largest)

        return Outcome(multisize.at(multisize.shape), maps, "Now drag the sliders.", adopt)

    def _slide(self) -> None:
        multisize, shape, maps = self._multisize, self.live.shape, self._index_maps
        if multisize is not None:
            self.follow(lambda progress: Outcome(multisize.at(shape), maps))

    def _show_task(self) -> None:
        for task, widget in ((RESIZE, self.size_box), (LIVE, self.live), (AMPLIFY, self.factor)):
            widget.setVisible(self.task.currentText() == task)
        self.form.leave_out(NOT_LIVE if self.task.currentText() == LIVE else ())
        self._ready_sliders()

    def _ready_sliders(self) -> None:
        """The sliders need a multi-size image, so it is built as soon as they are shown."""
        if self.task.currentText() != LIVE or self._multisize is not None or self.image.layer is None:
            return
        if self.runner.busy:
            self.runner.after_showing(self._ready_sliders)
        else:
            self.run()

    def _ask_where_to_save(self) -> None:
        if path := QFileDialog.getSaveFileName(
            self, "Save the multi-size image", "multi-size.npz", FILE_FILTER
        )[0]:
            self.save(Path(path))

    def _ask_what_to_open(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a multi-size image", "", FILE_FILTER)[0]:
            self.open(Path(path))


def _carve(
    operation: Callable[..., Result], read: Callable[[], dict[str, Any]], options: Seams, progress: Progress
) -> Outcome:
    inputs = read()
    scene = scene_with_importance(**inputs, progress=part(progress, 0, 0))
    result = operation(method=options, progress=progress, **inputs | {"importance": scene.importance})
    assert isinstance(result.details, SeamDetails)
    seams = result.details
    axis = seams.rounds[0].axis if seams.rounds else 1
    layers = [
        overlays.seams(seams),
        Offer(
            "energy",
            lambda: [overlays.heat_map("energy", seam_energy(EnergyPlanes.of(scene, options), axis))],
        ),
    ]
    if scene.importance is not None:
        layers.append(Offer.of(overlays.heat_map("importance", scene.importance)))
    if seams.transport is not None:
        layers.append(Offer.of(overlays.transport(seams.transport)))
    return Outcome(result, layers, f"{seams.removed} seams out, {seams.inserted} in.")
