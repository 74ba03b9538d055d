"""A painted mark as a pick, which can be tracked through all the frames of a stack."""

from collections.abc import Sequence
from dataclasses import replace

from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Masks
from ...operations import finding
from ...operations.pick import Pick
from ..layers.planes import FINDINGS, Plane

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
        return FINDINGS.tracked.get(self.pick)


def follow_all(tracks: Sequence[tuple[Track, Plane]], progress: Progress) -> None:
    """Track each through the stack of its plane, unless that has been done."""
    for number, (one, plane) in enumerate(tracks):
        finding.tracked(
            one.pick, plane.source, part(progress, number / len(tracks), (number + 1) / len(tracks))
        )
