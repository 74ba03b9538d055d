"""The plane of one step's picture."""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from ...core.types import Array
from ...operations.source import Source
from ..layers.planes import Plane
from .steps import Step


@dataclass(frozen=True, eq=False)
class StepPlane(Plane):
    """A step's picture, at the place of the source or of the result."""

    step: Step = field(kw_only=True)
    left: int = field(kw_only=True)  # its first column, counted from the source's
    is_result: bool = field(kw_only=True)

    @classmethod
    def showing(cls, step: Step, source: Plane, left: int, is_result: bool = False) -> "StepPlane":
        shift = np.array([[1, 0, 0], [0, 1, left], [0, 0, 1]])
        values = {one.name: getattr(source, one.name) for one in fields(Plane) if one.init}
        values |= {"to_world": source.to_world @ shift, "to_own_world": source.to_own_world @ shift}
        if step.index is not None:
            values["index"] = tuple(place if isinstance(place, slice) else 0 for place in step.index)
        return cls(**values | {"data": step.data}, step=step, left=left, is_result=is_result)

    @property
    def time(self) -> int:
        return super().time if self.step.index is None else self.step.time

    @property
    def source(self) -> Source:
        return replace(super().source, watched=self.step.watched)

    @property
    def is_in_place(self) -> bool:
        """Whether it is a result in its source's place."""
        return self.is_result and self.left == 0

    @property
    def corner(self) -> Array:
        """Where it begins, in the source's pixels."""
        return np.array([0, self.left])

    def holds(self, point: Array) -> bool:
        return bool((point > -0.5).all() and (point < np.subtract(self.shape, 0.5)).all())

    def meets(self, points: Array) -> bool:
        """Whether the box around `points`, which are in its own pixels, overlaps it."""
        return bool((points.max(axis=0) > -1).all() and (points.min(axis=0) < self.shape).all())
