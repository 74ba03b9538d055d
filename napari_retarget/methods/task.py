"""What Auto gives to a strategy."""

from typing import NamedTuple

import numpy as np

from ..core.boxes import Box
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.types import Array, Shape
from ..mapping.edit import Edit
from ..mapping.scene import Scene

MOST_STRETCH = 2.5  # one way against the other. Anything more is a smear


class Unsuited(InputError):
    """A strategy has nothing to offer for this picture. Auto leaves it out, which is no failure."""


class Task(NamedTuple):
    scene: Scene  # with no pixel left to remove
    shape: Shape
    lines: Array  # (N, 2, 2): the ends of the scene's straight lines, in edge coordinates
    blend: bool
    progress: Progress
    trial: Edit | None = None  # what the same strategy did at reduced size

    @property
    def blends_stitches(self) -> bool:
        """A trial is only scored, so it saves the time."""
        return self.blend and self.trial is not None

    def within(self, box: Box) -> "Task":
        """The task that is left after a crop. Lines may reach beyond it."""
        return self._replace(scene=self.scene.within(box), lines=self.lines - (box[0].start, box[1].start))

    def reduced(self, shape: Shape) -> "Task":
        """The same task on a copy of the scene that has `shape`."""
        return self._replace(
            scene=self.scene.reduced(shape), lines=self.lines * np.divide(shape, self.scene.shape)
        )
