"""What tracking an object gives."""

from ...core.doubts import Doubt, doubts_on
from ...core.types import Mask, Shape
from ..masks import MaskStore


class Trail:
    """Its mask on each frame, and what is worth a look."""

    def __init__(self, shape: Shape) -> None:
        self.masks = MaskStore(shape)
        self.stretches: dict[int, range] = {}  # the frames that follow from each that the user marked
        self.doubtful: set[int] = set()
        self.ends: set[int] = set()  # the first frames without it, going away from the user's

    def add(self, time: int, mask: Mask) -> None:
        """The pieces of an object may be followed singly."""
        self.masks[time] = mask | self.masks.read(time)

    def doubts(self, name: str) -> list[Doubt]:
        """`name` is what the user knows it by, such as "the mark"."""
        return doubts_on(self.ends, f"{name} ends") + doubts_on(self.doubtful, f"{name} is doubtful")
