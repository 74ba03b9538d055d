"""The marks that are made by a click or the brush. They are pixels, and belong to a step's picture."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import ref

import numpy as np
from napari.utils import Colormap
from napari.utils.colormaps.standardize_color import transform_color
from scipy import ndimage

from ...core.boxes import bounds
from ...core.types import Array, Mask
from ...methods.tear.objects import foot
from ...operations.pick import Pick
from ..layers.marks import FACE_OPACITY, ROLES
from ..layers.outcome import Overlay
from .carrying import carried, common_step
from .step_planes import StepPlane
from .steps import Step
from .tracks import Click, Track

NAME = "painted marks"
RIVALS = {"protect": "remove", "remove": "protect"}  # no pixel can have both roles
EDGE_SHARE = 1 / 300  # an outline's width, as a share of the picture's longer side


@dataclass(eq=False)
class Mark:
    """One object, or one stroke of the brush with those that touch it."""

    role: str
    mask: Mask  # it is replaced and never changed, so that other threads may read it
    step: Step  # whose picture the mask lies on
    is_on_result: bool  # where it is shown
    pointed: Pick | None = None  # the clicks or the box that selected it, as long as they give its mask
    polyline: Array | None = None  # of a handle or a line
    shows_foot: bool = False  # whether a handle is proposed where it stands
    time: int = 0  # the frame that the mask lies on
    earlier: dict[int, Mask] = field(default_factory=dict)  # the user's masks on other frames
    is_whole_frame: bool = True  # whether its plane is all that its frame holds. It is not if there is depth
    is_spent: bool = False  # whether an edit has used it up. It stays only while that edit can be corrected
    _carried: tuple[Any, ...] = ()  # what `on` was last asked, and its answer
    _track: Track | None = None
    _mask_of_track: Mask | None = None

    @property
    def track(self) -> Track:
        if self._track is None or self._mask_of_track is not self.mask:
            pointed = self.pointed if self.is_whole_frame else None
            self._track = Track(self.earlier | {self.time: self.mask}, self.time, pointed)
            self._mask_of_track = self.mask
        return self._track

    @property
    def is_tracked(self) -> bool:
        return self.track.read is not None

    def on(self, step: Step, time: int) -> Mask:
        """Until it is tracked, it stays in one place in all frames."""
        track, known = self.track, self._carried
        read, asked = track.read, (track, track.read is None, ref(step), time)
        if known[:-1] == asked:
            return np.asarray(known[-1])
        mask = carried(self.mask if read is None else read(time), self.step, step, time, read)
        if step is not self.step:
            self._carried = (*asked, mask)
        return mask

    def move_to(self, time: int) -> None:
        """Make another frame of a tracked mark the one that is being worked on."""
        if (read := self.track.read) is not None and time != self.time:
            self.earlier = self.track.given
            self.mask, self.time = read(time), time
            self._mask_of_track = self.mask  # nothing has been corrected yet
            self.pointed = None

    def repaint(self, mask: Mask, step: Step, time: int) -> None:
        self.move_to(time)
        self.earlier = {frame: carried(old, self.step, step, frame) for frame, old in self.earlier.items()}
        self.mask, self.step = mask, step
        self.pointed = None


class PaintedMarks:
    def __init__(self) -> None:
        self.all: list[Mark] = []

    def of(self, role: str) -> list[Mark]:
        return [mark for mark in self.all if mark.role == role]

    def shown_on(self, step_plane: StepPlane) -> list[Mark]:
        return [
            mark for mark in self.all if step_plane.is_in_place or mark.is_on_result == step_plane.is_result
        ]

    def under(self, pixel: Click, role: str, step_plane: StepPlane) -> list[Mark]:
        shown = [mark for mark in self.shown_on(step_plane) if mark.role == role]
        return [mark for mark in shown if mark.on(step_plane.step, step_plane.time)[pixel]]

    def add(self, role: str, mask: Mask, step_plane: StepPlane, pointed: Pick | None = None) -> Mark:
        if role in RIVALS:
            self.erase(mask, step_plane, RIVALS[role])
        mark = Mark(role, mask, step_plane.step, step_plane.is_result, pointed, time=step_plane.time)
        mark.is_whole_frame = sum(count > 1 for count in step_plane.counts) <= 1  # no slider but time
        self.all.append(mark)
        return mark

    def paint(self, role: str, stroke: Mask, step_plane: StepPlane) -> Mark:
        """Add a stroke. It becomes one mark with those of its role that it touches."""
        mask = stroke
        earlier: dict[int, Mask] = {}
        for mark, own in self._touched(stroke, step_plane, role):
            mask = mask | own
            mark.repaint(own, step_plane.step, step_plane.time)
            for time, old in mark.earlier.items():
                earlier[time] = earlier.get(time, False) | old
            self.all.remove(mark)
        joined = self.add(role, mask, step_plane)
        joined.earlier = earlier
        return joined

    def erase(self, stroke: Mask, step_plane: StepPlane, role: str | None = None) -> None:
        """Take a stroke from the marks of one role, or of all. A handle or a line that it touches goes."""
        for mark, own in self._touched(stroke, step_plane, role):
            mark.repaint(own & ~stroke, step_plane.step, step_plane.time)
            if mark.polyline is not None or not any(one.any() for one in mark.track.given.values()):
                self.all.remove(mark)

    def _touched(self, stroke: Mask, step_plane: StepPlane, role: str | None) -> Iterator[tuple[Mark, Mask]]:
        """The marks that a stroke touches, each with its mask on `step_plane`."""
        for mark in self.shown_on(step_plane):
            if role in (None, mark.role):
                own = mark.on(step_plane.step, step_plane.time)
                if (own & stroke).any():
                    yield mark, own

    def discard(self, marks: Iterable[Mark]) -> None:
        unwanted = list(marks)
        self.all = [mark for mark in self.all if mark not in unwanted]

    def leave_dropped_steps(self, last: Step) -> None:
        """Move the marks of steps that do not lead to `last`, so that those steps can be freed."""
        for mark in self.all:
            if (common := common_step(mark.step, last)) is not mark.step and mark.polyline is None:
                mark.repaint(mark.on(common, mark.time), common, mark.time)

    def leave_result(self) -> None:
        """They still count without it, so they must be seen on the source."""
        for mark in self.all:
            mark.is_on_result = False

    def overlay(self, step_planes: Sequence[StepPlane]) -> Overlay:
        """One picture of all marks, which reaches from the source's corner over the result."""
        height = max(step_plane.shape[0] for step_plane in step_planes)
        shades = np.zeros((height, step_planes[-1].left + step_planes[-1].shape[1]), np.uint8)
        edge_width = max(1, round(EDGE_SHARE * max(step_planes[0].shape)))
        for step_plane in step_planes:
            for mark in self.shown_on(step_plane):
                if (mask := mark.on(step_plane.step, step_plane.time)).any():
                    box = bounds(mask)
                    inner = ndimage.minimum_filter(mask[box], 2 * edge_width + 1, mode="constant")
                    covered = shades[:, step_plane.left :][box]
                    # A mark that has done its work is faint, so that the result can be judged.
                    has_worked = step_plane.is_in_place and mark.step is not step_plane.step
                    line_shade = face_shade if has_worked else edge_shade
                    covered[mask[box]] = line_shade(mark.role)
                    covered[inner] = 0 if has_worked else face_shade(mark.role)
                    if mark.shows_foot:  # The bar lies under the feet, so that they can be seen.
                        (_, left), _, (_, right), _ = (
                            foot(mask[box]).astype(int) + step_plane.left + box[1].start
                        )
                        top = max(0, min(box[0].stop, step_plane.shape[0] - 2 * edge_width))
                        shades[top : top + 2 * edge_width, left : right + 1] = line_shade("handle")
        return Overlay(NAME, shades, look=_look())


def face_shade(role: str) -> int:
    return 1 + 2 * list(ROLES).index(role)


def edge_shade(role: str) -> int:
    return face_shade(role) + 1


def _look() -> dict[str, object]:
    colours = ["#00000000"]
    for role in ROLES.values():
        colours += [role.colour + FACE_OPACITY, role.colour + "ff"]
    return {
        "colormap": Colormap(transform_color(colours), name="roles"),
        "contrast_limits": [0, len(colours) - 1],
        "interpolation2d": "nearest",
        "blending": "translucent",
    }
