"""One step of a history, and the chain of mappings that leads to it."""

import tempfile
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.lazy import is_lazy
from ...core.types import AnyArray, Array, Shape
from ...files.project.project import SavedStep
from ...mapping.chaining import chained
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings, mapping_at
from ...mapping.steps import Copy, Pad, Resample
from ...operations.recipe import Recipe
from ...operations.results import Result
from ...operations.traces import Trace
from ..layers.outcome import Outcome
from ..layers.planes import Plane

MEMORY_BYTES = 512 * 2**20  # for the pixels and mappings of one history; later steps lie in temporary files


@dataclass(frozen=True, eq=False)
class Step:
    """A picture, and the edit that made it from its parent's. The first step is the source itself."""

    parent: "Step | None"
    data: AnyArray  # with all the source's axes
    own_trace: Trace
    index: tuple[int | slice, ...] | None = None  # the source's plane, if only that one was edited
    is_shared: bool = True  # whether one chain of mappings holds for all its planes
    about: dict[str, Any] = field(default_factory=dict)  # for the result's metadata
    recipe: Recipe = field(default_factory=Recipe)  # of its own edit
    memory: int = 0  # the bytes that it and the steps before it hold in memory
    time: int = 0  # the frame of the plane at `index`
    watched: dict[Any, Any] = field(default_factory=dict)  # what reframing has seen in it

    @classmethod
    def first(cls, plane: Plane) -> "Step":
        about: dict[str, Any] = {"method": "none", "options": {}, "perception": None}
        return cls(None, plane.data, Trace(Mapping.identity(plane.shape), title="The source"), about=about)

    def data_after(self, plane: Plane, outcome: Outcome) -> tuple[Any, tuple[int | slice, ...] | None]:
        """The `data` and the `index` that an edit of its `plane` gives."""
        if outcome.stack is not None:
            return outcome.stack, None
        image = outcome.result.image
        return np.expand_dims(image, plane.others) if plane.others else image, self.index or plane.index

    def next(self, plane: Plane, outcome: Outcome) -> "Step":
        """The step that `outcome` makes of this one, whose `plane` was edited."""
        result = outcome.result
        assert isinstance(result, Result)
        data, index = self.data_after(plane, outcome)
        about = {
            "method": result.options.name,
            "options": _values(result.options),
            "perception": result.perception,
        }
        return self._followed_by(plane, SavedStep(result.recipe, data, result.traces[0], about), index)

    def reopened(self, plane: Plane, saved: SavedStep) -> "Step":
        """The same for a step of a project."""
        (request,) = saved.recipe.requests
        plane = plane if request.plane is None else plane.at(np.atleast_1d(request.plane).tolist())
        is_whole = plane.is_stack and request.plane is None
        saved = saved._replace(about=saved.about | {"options": _values(request.arguments.get("method"))})
        return self._followed_by(plane, saved, None if is_whole else self.index or plane.index)

    def _followed_by(self, plane: Plane, edit: SavedStep, index: tuple[int | slice, ...] | None) -> "Step":
        data, mapping = edit.image, edit.trace.mapping
        # The mappings of many frames are on disk already.
        steps = mapping.steps if isinstance(mapping, Mapping) else ()
        size = sum(_array(step).nbytes for step in steps if not isinstance(step, Pad))
        size += 0 if is_lazy(data) else data.nbytes
        if self.memory + size > MEMORY_BYTES:
            size = 0
            if isinstance(mapping, Mapping):
                mapping = replace(mapping, steps=tuple(map(_step_on_disk, steps)))
                data = plane.stack.after(mapping) if is_lazy(data) else data
            data = data if is_lazy(data) else _on_disk(data)
        trace = edit.trace._replace(mapping=replace(mapping))
        is_shared = self.is_shared and trace.of_plane is None
        return Step(
            self, data, trace, index, is_shared, edit.about, edit.recipe, self.memory + size, plane.time
        )

    @property
    def trace(self) -> Trace:
        """Of its own edit. Its mapping is a copy, so that the arrays that it caches are not kept."""
        return self.own_trace._replace(mapping=replace(self.own_trace.mapping))

    @property
    def shape(self) -> Shape:
        return self.own_trace.mapping.shape

    @property
    def lineage(self) -> list["Step"]:
        """The steps from the first to this one."""
        steps = [self]
        while (parent := steps[-1].parent) is not None:
            steps.append(parent)
        return steps[::-1]

    @property
    def number(self) -> int:
        """How many edits lead to it."""
        return len(self.lineage) - 1

    def chain_from(self, earlier: "Step") -> Mapping | Mappings:
        """The mapping from the picture of a step in its lineage to its own, or one for each frame."""
        mappings = [step.trace.mapping for step in self.lineage[earlier.number + 1 :]]
        count = next((len(one) for one in mappings if isinstance(one, Mappings)), None)
        if count is None or self.index is not None:
            return self.chain_at(earlier, self.time)
        return reduce(Mappings.then, mappings, Mappings(count, earlier.shape))

    def chain_at(self, earlier: "Step", time: int) -> Mapping:
        """The same for one frame. Where it borrowed from other frames, those are further sources."""
        mappings = [step.trace.mapping for step in self.lineage[earlier.number + 1 :]]
        singles = [mapping_at(one, time) if isinstance(one, Mappings) else one for one in mappings]
        return reduce(chained, singles) if singles else Mapping.identity(self.shape)


def _values(options: Any) -> dict[str, Any]:
    return {one.name: getattr(options, one.name) for one in fields(options)} if is_dataclass(options) else {}


def _array(step: Copy | Resample) -> Array:
    return step.index if isinstance(step, Copy) else step.grid


def _step_on_disk(step: Copy | Resample | Pad) -> Copy | Resample | Pad:
    if isinstance(step, Pad):  # it is a few numbers
        return step
    stored = _on_disk(_array(step))
    return replace(step, index=stored) if isinstance(step, Copy) else replace(step, grid=stored)


def _on_disk(array: Array) -> Array:
    """A copy that is mapped from a temporary file. The file goes when the copy does."""
    try:
        with tempfile.TemporaryFile() as file:
            file.write(np.ascontiguousarray(array).data)
            file.flush()
            return np.asarray(np.memmap(file, array.dtype, "r+", shape=array.shape))
    except OSError as error:
        raise InputError(
            f"The history has filled its memory, and the temporary folder takes no more: {error.strerror}. "
            "Make room there, or save the result and open it again."
        ) from None
