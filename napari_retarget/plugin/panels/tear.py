"""The Tearable warp panel."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from qtpy.QtWidgets import QComboBox, QLineEdit, QPushButton

from ...core.checks import checked_shape
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Array
from ...mapping.result import Preview
from ...methods.tear.details import TearDetails
from ...methods.tear.objects import with_handles
from ...methods.tear.options import HANDLE_KINDS, Tear
from ...operations import LiveTear
from ..controls.form import OptionsForm
from ..controls.mouse.dragging import Dragging, Gesture, put_tools_down
from ..controls.mouse.gestures import TearDrag
from ..controls.size_box import SizeBox
from ..layers import overlays
from ..layers.marks import ROLES
from ..layers.outcome import Offer, Outcome, Overlay, Work
from ..layers.planes import Plane
from .cut_out import CutOut, CutOutButton
from .panel import Panel


class TearPanel(Panel):
    sample = "launch_pad"
    roles = ("object", "handle", "line", "remove", "source", "touch-up")
    warms = ("remove", "warp")

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self._live: LiveTear | None = None  # of the last good result, from which a drag starts
        self._good: Outcome | None = None
        self._preview: Preview | None = None  # the last one of this drag that did not fold the background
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
        self._live = self._good = None

    def keep(self) -> None:
        super().keep()
        self._good = None

    def prepare(self, plane: Plane, keep_drags: bool = True) -> Work:
        rough, painted = self.cut_button.prepare(), self.marks.pickers["object"].layer
        if not rough and (painted is None or self.marks.has_shapes("object")):
            raise InputError("There is no object. Press Object, and draw roughly around one.")
        ready = plane if rough else Plane.of(painted, self.viewer)
        handles, lines = (
            [one.polyline for one in self.marks.outlines(role, plane)] for role in ("handle", "line")
        )
        masks = [self.marks.reader(role, plane) for role in ("remove", "source", "touch-up")]
        shape = checked_shape(self.size_box.shape)
        form = self.form.value()
        kind = self.handles.currentText()
        last = self._live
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
            live = LiveTear(
                plane.read(),
                options,
                shape,
                remove,
                earlier=last,
                progress=part(progress, 0.4, 0.8),
                alpha=plane.alpha,
            )
            if keep_drags and last is not None and (last.shape, len(last.offsets)) == (shape, len(objects)):
                with suppress(InputError):  # new handles may not allow the old drags
                    live = live.moved(last.offsets, last.drags)
            return self._outcome(live, plane.rgb, part(progress, 0.8, 1), cut)

        return work

    def _outcome(self, live: LiveTear, rgb: bool, progress: Progress, cut: CutOut | None = None) -> Outcome:
        result = live.result(progress)
        details = result.details
        assert isinstance(details, TearDetails)
        corners = details.vertices[details.triangles]
        edges = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)
        handles = np.reshape(
            [ends for own in details.handles for line in own for ends in pairwise(line)], (-1, 2, 2)
        )
        layers = [
            Overlay("background", details.background, look={"rgb": rgb}),
            Overlay("visible fill", details.filled.astype(np.uint8), "result", "labels"),
            overlays.wires("mesh", edges, "result", ROLES["line"].colour),
            overlays.wires("handles in use", handles, "source", ROLES["handle"].colour),
        ]

        def adopt() -> None:
            if cut is not None and self.marks.has_shapes("object"):
                self.cut_button.adopt(cut)
            self._live, self._good = live, outcome
            put_tools_down(self.viewer)

        outcome = Outcome(
            result,
            [Offer.of(one) for one in layers],
            "Drag an object, or the background, on the result.",
            adopt,
        )
        return outcome

    def _grab(self, world: Sequence[float]) -> Gesture | None:
        live, good, layer = self._live, self._good, self.outputs.result_layer
        if live is None or good is None or layer is None:
            return None
        pressed = self.outputs.result_position(world)
        if (pressed < 0).any() or (pressed > np.subtract(live.shape, 1)).any():
            return None
        return TearDrag(
            self.outputs.result_position, pressed, partial(self._drag, live, good, layer.rgb), live
        )

    def _drag(
        self, live: LiveTear, good: Outcome, rgb: bool, steps: Array, drags: Array, is_final: bool
    ) -> None:
        def preview(progress: Progress) -> Outcome:
            self._preview = live.preview(steps, drags) or self._preview
            return good if self._preview is None else Outcome(self._preview)

        def finish(progress: Progress) -> Outcome:
            self._preview = None
            try:
                return self._outcome(live.moved(steps, drags), rgb, progress)
            except InputError as error:
                return good._replace(summary=f"{error} The last result stays.")

        self.follow(finish if is_final else preview, is_draft=not is_final)

    def _put_back(self) -> None:
        if self._live is not None:
            self.run(partial(self.prepare, keep_drags=False))

    def _undo_draft(self) -> None:
        if (good := self._good) is not None:
            self.follow(lambda progress: good._replace(summary="Cancelled. The last result stays."))
