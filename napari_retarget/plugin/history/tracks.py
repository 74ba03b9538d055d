"""A painted mark as a pick, which can be tracked through all the frames of a stack."""

from collections.abc import Sequence
from dataclasses import replace

from ...core.doubts import Doubt
from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Masks
from ...operations import picking
from ...operations.pick import Pick
from ..layers.planes import FINDINGS
from .step_planes import StepPlane

Click = tuple[int, int]


class Track:
    """It stands for one state of a mark. A mark that is changed gets a new one.

    `given` are the user's masks, by frame. If it was `pointed` at, that selected the one of frame `time`.
    """

    def __init__(self, given: dict[int, Mask], time: int, pointed: Pick | None) -> None:
        self.given = given
        corrections = [Pick(frame=frame, mask=mask) for frame, mask in given.items() if frame != time]
        self.pick = replace(pointed or Pick(mask=given[time]), frame=time, corrections=corrections)
        FINDINGS.selected[self.pick] = given[time]

    @property
    def read(self) -> Masks | None:
        """Of its mask on each frame, once it has been tracked."""
        trail = FINDINGS.tracked.get(self.pick)
        return None if trail is None else trail.masks.read


def follow_all(tracks: Sequence[tuple[Track, StepPlane]], progress: Progress) -> None:
    """Track each through the stack of its plane, unless that has been done. Those of a step go together."""
    planes = {plane.step: plane for _, plane in tracks}
    for number, (step, plane) in enumerate(planes.items()):
        picks = [one.pick for one, its_plane in tracks if its_plane.step is step]
        picking.track_together(
            picks, plane.source, part(progress, number / len(planes), (number + 1) / len(planes))
        )


def doubts_of(tracks: Sequence[Track], plane: StepPlane) -> tuple[Doubt, ...]:
    return picking.doubts_about(picking.named([one.pick for one in tracks]), plane.source)
