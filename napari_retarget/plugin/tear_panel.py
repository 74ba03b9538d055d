"""The Tearable warp panel."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from qtpy.QtWidgets import QComboBox, QLineEdit, QPushButton

from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.scene import Scene
from ..core.types import Array
from ..operations.finishing import rendered
from ..tear.layout import Layout
from ..tear.objects import with_handles
from ..tear.options import HANDLE_KINDS, Tear
from ..tear.tearer import NO_DRAGS, Tearer
from . import overlays, shift_overlays
from .cut_out import CutOut, CutOutButton
from .dragging import Dragging, Gesture, put_tools_down
from .form import OptionsForm
from .marks import ROLES
from .outcome import Outcome, Overlay, Preview, Work
from .panel import Panel
from .planes import Plane
from .size_box import SizeBox


@dataclass(frozen=True, eq=False)
class _State:
    """The last good result, from which a drag starts."""

    plane: Plane
    scene: Scene
    options: Tear
    tearer: Tearer
    fingerprint: bytes  # of all that the fill depends on
    layout: Layout
    moves: Array  # how far each object has been dragged
    drags: Array = field(default_factory=lambda: NO_DRAGS)

    def dragged(self, moves: Array, drags: Array) -> "_State":
        layout = self.tearer.moved(self.layout, moves, drags)
        return replace(self, layout=layout, moves=self.moves + moves, drags=drags)


class TearPanel(Panel):
    sample = "launch_pad"
    roles = ("object", "handle", "line", "remove", "source", "touch-up")
    warm_up = staticmethod(shift_overlays.warm_up)

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self._state: _State | None = None
        self._good: Outcome | None = None
        self.cut_button, self.size_box, self.form = CutOutButton(self, "object"), SizeBox(), OptionsForm(Tear)
        self.handles, self.scales = QComboBox(), QLineEdit("1")
        self.handles.addItems(HANDLE_KINDS)
        self.handles.setToolTip("The handle of an object on which you have drawn none.")
        self.scales.setToolTip("One scale for all objects, or one each with spaces between.")
        self.form.layout().addRow("Default handle", self.handles)
        self.form.layout().addRow("Object scales", self.scales)
        self.controls.addWidget(self.cut_button)
        self.controls.addWidget(self.size_box)
        self.reset_button = QPushButton("Put objects back")
        self.reset_button.setToolTip("Forget the drags.")
        self.reset_button.clicked.connect(self._put_back)
        self.findings.addWidget(self.reset_button)
        self.options.addWidget(self.form)

        self.dragging = Dragging(self, self._grab)
        self.runner.cancel_button.clicked.connect(self._undo_draft)
        self.follow_image()

    def image_changed(self, plane: Plane) -> None:
        self.size_box.set_source(plane.shape)
        self._state = self._good = None

    def keep(self) -> None:
        super().keep()
        self._good = None

    def prepare(self, plane: Plane) -> Work:
        rough, painted = self.cut_button.prepare(), self.marks.pickers["object"].layer
        if not rough and (painted is None or self.marks.has_shapes("object")):
            raise InputError("There is no object. Press Object, and draw roughly around one.")
        ready = plane if rough else Plane.of(painted, self.viewer)
        handles, lines = (
            [one.polyline for one in self.marks.outlines(role, plane)] for role in ("handle", "line")
        )
        masks = [self.marks.reader(role, plane) for role in ("remove", "source", "touch-up")]
        shape, form, kind, last = (
            checked_shape(self.size_box.shape),
            self.form.value(),
            self.handles.currentText(),
            self._state,
        )
        try:
            scales = [float(word.replace(",", ".")) for word in self.scales.text().replace(", ", " ").split()]
        except ValueError:
            raise InputError(f"The object scales are {self.scales.text()!r}. Expected numbers.") from None

        def work(progress: Progress) -> Outcome:
            cut = rough(part(progress, 0, 0.4)) if rough else None
            labels = cut.labels if cut else ready.seen_from(plane)
            remove, source, touch_up = (read() for read in masks)
            objects = with_handles(
                [labels == n for n in np.unique(labels[labels != 0])], handles, kind, scales
            )
            options = replace(form, objects=objects, lines=lines, source=source, touch_up=touch_up)
            scene = Scene.checked(plane.read(), plane.alpha, remove=remove)
            held = [one.handles == "outline" for one in objects]
            fingerprint = _fingerprint(scene.image, labels, remove, source, touch_up, held, options.blend)
            earlier = last.tearer if last is not None and last.fingerprint == fingerprint else None
            tearer = Tearer(scene, options, part(progress, 0.4, 0.7), earlier)
            layout = tearer.solver.retarget(shape, part(progress, 0.7, 0.8))
            tearer.preview(layout)  # so that the first drag finds the small layers ready
            state = _State(plane, scene, options, tearer, fingerprint, layout, 0 * layout.translations)
            if last is not None and (last.layout.shape, len(last.moves)) == (shape, len(objects)):
                with suppress(InputError):  # new handles may not allow the old drags
                    state = state.dragged(last.moves, last.drags)
            return self._outcome(state, part(progress, 0.8, 1), cut)

        return work

    def _outcome(self, state: _State, progress: Progress, cut: CutOut | None = None) -> Outcome:
        result = rendered(state.scene, state.tearer.edit(state.layout, progress), state.options, progress)
        details = result.details
        corners = details.vertices[details.triangles]
        edges = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)
        handles = np.reshape(
            [ends for own in details.handles for line in own for ends in pairwise(line)], (-1, 2, 2)
        )
        layers = [
            Overlay("background", details.background, look={"rgb": state.plane.rgb}),
            Overlay("visible fill", details.filled.astype(np.uint8), "result", "labels"),
            overlays.wires("mesh", edges, "result", ROLES["line"].colour),
            overlays.wires("handles in use", handles, "source", ROLES["handle"].colour, visible=True),
        ]

        def adopt() -> None:
            if cut is not None and self.marks.has_shapes("object"):
                self.cut_button.adopt(cut)
            self._state, self._good = state, outcome
            put_tools_down(self.viewer)

        outcome = Outcome(result, layers, "Drag an object, or the background, on the result.", adopt)
        return outcome

    def _grab(self, world: Sequence[float]) -> Gesture | None:
        state, good = self._state, self._good
        if state is None or good is None or self.outputs.result_layer is None:
            return None
        at = self.outputs.result_position
        pressed, tearer = at(world), state.tearer
        if (pressed < 0).any() or (pressed > np.subtract(state.layout.shape, 1)).any():
            return None
        number, point, shown = (
            tearer.object_at(state.layout, pressed),
            tearer.background_at(state.layout, pressed),
            [state.layout],
        )
        apart = (
            np.hypot(*(state.drags[:, 0] - point).T) > tearer.mesh.spacing
        )  # a drag nearby replaces the old one

        def step(travel: Array, released: bool, progress: Progress) -> Outcome:
            moves, drags = np.zeros_like(state.layout.translations), state.drags
            if number is None:
                drags = np.vstack([drags[apart], [[point, pressed + 0.5 + travel]]])
            else:
                moves[number] = np.rint(travel)
            if not released:
                shown[0] = (
                    tearer.solver.recompose(
                        state.layout, state.layout.translations + moves, drags, draft=True
                    )
                    or shown[0]
                )
                return Outcome(Preview(tearer.preview(shown[0]), state.layout.shape))
            try:
                return self._outcome(state.dragged(moves, drags), progress)
            except InputError as error:
                return good._replace(summary=f"{error} The last result stays.")

        def drag(world: Sequence[float], released: bool) -> None:
            if (travel := at(world) - pressed).any() or shown[0] is not state.layout:
                self.follow(partial(step, travel, released))

        return drag

    def _put_back(self) -> None:
        if self._state is not None:
            self._state = replace(self._state, moves=0 * self._state.moves, drags=NO_DRAGS)
            self.run()

    def _undo_draft(self) -> None:
        if (good := self._good) is not None:
            self.follow(lambda progress: good._replace(summary="Cancelled. The last result stays."))


def _fingerprint(*parts: Any) -> bytes:
    digest = hashlib.blake2b()
    for one in parts:
        digest.update(b"none" if one is None else np.ascontiguousarray(one).tobytes())
    return digest.digest()
