"""A painted mark, carried through all the frames of a stack."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.progress import Progress, part
from ...core.types import Mask
from ...mapping.clip import Clip, Masks
from ...motion.tracking.track import track
from ..layers.planes import Plane


@dataclass(eq=False)
class Track:
    """It stands for one state of a mark. A mark that is changed gets a new one."""

    given: dict[int, Mask]  # the user's masks, by frame
    read: Masks | None = None  # once it has been followed

    def follow(self, clip: Clip, progress: Progress) -> Masks:
        """The work is done only once. It may be done on any thread."""
        if self.read is None:
            self.read = track(clip, self.given, progress)
        return self.read


def follow_all(tracks: Sequence[tuple[Track, Plane]], progress: Progress) -> None:
    """Follow each track through the stack of its plane."""
    for number, (one, plane) in enumerate(tracks):
        one.follow(plane.clip, part(progress, number / len(tracks), (number + 1) / len(tracks)))
