"""The Seam carving panel."""

from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from qtpy.QtWidgets import QComboBox, QDoubleSpinBox, QFileDialog

from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Shape
from ...files.formats import check_is_no_picture
from ...methods.seams.details import SeamDetails
from ...methods.seams.energies import EnergyPlanes, seam_energy
from ...methods.seams.options import NOT_LIVE, Seams
from ...operations.calls.multisize import MultiSize
from ...operations.edits import MOST_AMPLIFICATION
from ...operations.request import Request
from ...operations.results import Result
from ...operations.running import Preparation
from ..controls.live_box import LiveBox
from ..controls.run_box import Showing
from ..controls.stack_box import placed
from ..history.step_planes import StepPlane
from ..history.steps import Step
from ..layers import overlays
from ..layers.outcome import Intent, Offer, Outcome, Overlay
from .resizing import ResizePanel

RESIZE, LIVE, AMPLIFY = "Resize", "Resize live with sliders", "Amplify the content"
INVITATION = "Now drag the sliders."
FILE_FILTER = "Multi-size images (*.npz)"


class _Sliders(NamedTuple):
    """What the sliders need."""

    multisize: MultiSize
    index_maps: list[Offer]
    marks: list[Any]  # the fingerprint of those that it heeds

    @classmethod
    def of(cls, multisize: MultiSize, marks: list[Any]) -> "_Sliders":
        maps = [
            Offer.of(overlays.index_map(f"{kind}{direction} seam order", order))
            for kind, pair in (("", multisize.exact), ("consistent ", multisize.consistent))
            for direction, order in pair._asdict().items()
        ]
        return cls(multisize, maps, marks)

    def at(self, shape: Shape) -> Outcome:
        return Outcome(self.multisize.at(shape), self.index_maps)


class SeamPanel(ResizePanel):
    tool = "Seams"
    sample = "rocket"
    warms = ("seams",)
    method = Seams
    looks_ahead = False

    def __init__(self, napari_viewer: Any) -> None:
        self._sliders: _Sliders | None = None
        self._sliders_step: Step | None = None  # whose picture they resize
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
        self.came_forward.connect(self._ready_sliders)
        self.live.moved.connect(self._slide)
        self.live.save_button.clicked.connect(self._ask_where_to_save)
        self.live.open_button.clicked.connect(self._ask_what_to_open)
        self._show_task()

    def prepare(self, plane: StepPlane) -> Intent:
        options, explain = self.form.value(), partial(self.explain, plane)
        if self.task.currentText() == AMPLIFY:
            return Intent(self.asking(plane, "amplify", factor=self.factor.value(), method=options), explain)
        if self.task.currentText() == RESIZE:
            return super().prepare(plane)
        marks = self.marks.fingerprint

        def solve(preparation: Preparation, progress: Progress) -> Outcome:
            return self._at_full_size(_Sliders.of(MultiSize.prepared(preparation, progress), marks))

        return Intent(self.asking(plane, "multisize", shape=plane.shape, method=options), solve_live=solve)

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        seams, options = result.details, request.arguments["method"]
        assert isinstance(seams, SeamDetails)
        axis = seams.rounds[0].axis if seams.rounds else 1
        scene = cache(lambda: Preparation.of(request, plane.source).scene())

        def energy() -> list[Overlay]:
            return [overlays.heat_map("energy", seam_energy(EnergyPlanes.of(scene(), options), axis))]

        def importance() -> list[Overlay]:
            values = scene().importance
            assert values is not None
            return [overlays.heat_map("importance", values)]

        offers = [overlays.seams(seams), Offer("energy", energy)]
        if request.arguments["importance"] is not None or plane.summed:
            offers.append(Offer("importance", importance))
        if seams.transport is not None:
            offers.append(Offer.of(overlays.transport(seams.transport)))
        return Outcome(result, offers, f"{seams.removed} seams out, {seams.inserted} in.")

    def image_changed(self, plane: StepPlane) -> None:
        super().image_changed(plane)
        if plane.step is not self._sliders_step:
            self._sliders = self._sliders_step = None
            self.live.set_ready(False)
            self._ready_sliders()
        elif self._sliders is not None:
            self._adopt(self._sliders)

    def axes_changed(self, is_transposed: bool) -> None:
        super().axes_changed(is_transposed)
        self.live.set_transposed(is_transposed)

    def save(self, path: Path) -> None:
        """Write the multi-size image."""
        assert self._sliders is not None
        multisize = self._sliders.multisize
        with self.runner.reporting():
            check_is_no_picture(path, "a multi-size image", ".npz")
            self.runner.start(lambda progress: multisize.save(path), self.runner.saying(f"Saved {path}."))

    def open(self, path: Path) -> None:
        """Add a saved multi-size image as a layer, and give it the sliders."""

        def show(multisize: MultiSize) -> None:
            image = multisize.scene.image
            rgb = image.ndim == 3 and image.shape[2] == 3 + multisize.scene.alpha
            if image.ndim == 3 and not rgb:
                raise InputError(
                    f"{path} has {image.shape[2]} channels. The panel opens grey and colour images."
                )
            layer = self.viewer.add_image(image, name=path.stem, rgb=rgb)
            self.runner.first_afterwards(partial(give_sliders, layer, multisize))

        def give_sliders(layer: Any, multisize: MultiSize) -> None:
            self.image.choose(layer)
            sliders = _Sliders.of(multisize, self.marks.fingerprint)
            self.runner.cancel()  # of the seams that were to be found for the new layer
            self._adopt(sliders)
            self.task.setCurrentText(LIVE)
            self.follow(lambda progress: self._at_full_size(sliders))

        self.runner.start(lambda progress: MultiSize.load(path), show)

    def _at_full_size(self, sliders: _Sliders) -> Outcome:
        outcome = sliders.at(sliders.multisize.shape)
        return outcome._replace(summary=INVITATION, adopt=partial(self._adopt, sliders))

    def _adopt(self, sliders: _Sliders) -> None:
        self._sliders, self._sliders_step = sliders, self.source().step
        self.live.set_range(sliders.multisize.shape, sliders.multisize.largest)

    def _slide(self) -> None:
        sliders, shape = self._sliders, self.live.shape
        if sliders is not None and sliders.marks != self.marks.fingerprint:
            self.runner.when_free(self._renew_sliders)
        elif sliders is not None:
            self.follow(lambda progress: sliders.at(shape))

    def _renew_sliders(self) -> None:
        """Find the seams again for marks that have changed, and leave the sliders where they stand."""

        def show(sliders: _Sliders) -> None:
            self._sliders = sliders
            self.live.set_range(self.live.shape, sliders.multisize.largest)
            self.runner.first_afterwards(self._slide)

        if self._sliders is not None and self._sliders.marks != self.marks.fingerprint:
            self._start_building(show)

    def _show_task(self) -> None:
        for task, widget in ((RESIZE, self.size_box), (LIVE, self.live), (AMPLIFY, self.factor)):
            widget.setVisible(self.task.currentText() == task)
        self.form.leave_out(NOT_LIVE if self.task.currentText() == LIVE else ())
        self._ready_sliders()

    def _ready_sliders(self) -> None:
        """The sliders need a multi-size image, so it is built as soon as they are shown. That is no edit."""
        self.runner.when_free(self._build_sliders)

    def _build_sliders(self) -> None:
        is_wanted = self.task.currentText() == LIVE and self.image.layer is not None and self.has_the_mouse
        if not is_wanted or self._sliders is not None:
            return

        def show(sliders: _Sliders) -> None:
            self._adopt(sliders)
            self.runner.describe_result(INVITATION)

        self._start_building(show)

    def _start_building(self, show: Showing) -> None:
        plane, marks = self.stack_box.plane_to_solve(self.source()), self.marks.fingerprint
        ask = self.asking(plane, "multisize", shape=plane.shape, method=self.form.value())

        def build(progress: Progress) -> _Sliders:
            preparation = Preparation.of(
                placed(ask(part(progress, 0, 0)), plane), plane.source, part(progress, 0, 0)
            )
            return _Sliders.of(MultiSize.prepared(preparation, progress), marks)

        self.runner.start(build, show)

    def _ask_where_to_save(self) -> None:
        if path := QFileDialog.getSaveFileName(
            self, "Save the multi-size image", "multi-size.npz", FILE_FILTER
        )[0]:
            self.save(Path(path))

    def _ask_what_to_open(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a multi-size image", "", FILE_FILTER)[0]:
            self.open(Path(path))
