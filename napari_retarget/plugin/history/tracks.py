"""A painted mark, carried through all the frames of a stack."""

from dataclasses import dataclass

from ...core.progress import Progress
from ...core.types import Mask
from ...mapping.clip import Clip, Masks
from ...motion.tracking.track import track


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
