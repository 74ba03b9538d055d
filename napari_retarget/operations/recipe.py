"""`Recipe`: edits that can be saved, and made again on any source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.archive import PathLike
from ..core.errors import InputError
from ..core.progress import Progress
from .request import Request

MOST_COLOURS = 4


class Axes(NamedTuple):
    """How an array is to be read."""

    ndim: int
    image_axes: tuple[int, int]  # its rows and its columns
    channel_axis: int | None
    time_axis: int | None
    channel_count: int
    alpha: bool

    @property
    def is_stack(self) -> bool:
        return self.ndim > 2 + (self.channel_axis is not None)


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """A list of edits, without the picture that they were made on. Every result has one, as `result.recipe`.

    On the same source, it gives the same pixels. On another, it makes the same edits: a `Pick` selects
    what lies under its clicks there, and a size such as "16:9" is worked out anew.

    Args:
        requests: A `Request` for each step, in order.
        axes: How its first source was read, which is the default for the next. It is internal.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> result = nr.resize(image, (100, 120), "seams")
        >>> result.recipe.save("edit.json")
        >>> np.array_equal(nr.Recipe.load("edit.json").apply(image).image, result.image)
        True
    """

    requests: Sequence[Request] = ()
    axes: Axes | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.requests, list | tuple) or not all(
            isinstance(one, Request) for one in self.requests
        ):
            raise InputError(
                "A recipe takes a list of requests, such as [nr.Request('resize', shape='1:1')]."
            )
        object.__setattr__(self, "requests", tuple(self.requests))

    def apply(
        self,
        source: Any,
        *,
        axes: tuple[int, int] | None = None,
        channel_axis: int | None = None,
        time_axis: int | None = None,
        alpha: bool | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """Make the edits, one after another.

        Args:
            source: An image or a stack. By default it is read as the recipe's first source was, if it has
                as many axes, and otherwise as one image.
            axes: The axes that are the rows and the columns of a stack.
            channel_axis: With `axes`, the axis whose entries belong to one plane. None if there is none.
            time_axis: With `axes`, the axis of the frames. By default, the first other with several entries.
            alpha: Whether the last channel is opacity. By default it is, if it was in the first source and
                that had as many channels.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            A `Result` for an image, or a `StackResult` for a stack. Its mapping leads through all the steps.

        Raises:
            InputError: A step does not fit this source. The message names the step.
        """
        from .replaying import replay
        from .source import Source

        first, shape = self.axes, source.shape if hasattr(source, "shape") else np.shape(source)
        if axes is None and (channel_axis, time_axis) != (None, None):
            raise InputError("channel_axis and time_axis are for a stack. Name its axes too.")
        if first is not None and axes is None and _is_stack_like(first, shape):
            axes, channel_axis, time_axis = first.image_axes, first.channel_axis, first.time_axis
        if alpha is None:
            has_channels = len(shape) == 3 if axes is None else channel_axis in range(-len(shape), len(shape))
            channel_count = shape[-1 if channel_axis is None else channel_axis] if has_channels else 1
            alpha = first is not None and first.alpha and first.channel_count == channel_count
        if axes is None:
            return replay(self, Source.of_image(source, alpha), progress).solved
        return replay(self, Source.of_stack(source, axes, channel_axis, alpha, time_axis), progress)

    def then(self, later: "Recipe") -> "Recipe":
        """Chain two recipes.

        Args:
            later: The recipe of an edit of this one's result.

        Returns:
            A recipe with the steps of both.
        """
        if not isinstance(later, Recipe):
            raise InputError(f"then() takes a Recipe, not a {type(later).__name__}. Pass result.recipe.")
        return Recipe([*self.requests, *later.requests], self.axes or later.axes)

    def save(self, path: PathLike) -> None:
        """Write it as JSON, which `load` and the command `napari-retarget replay` read.

        Args:
            path: The file's name. A file of that name is replaced.

        Raises:
            InputError: The file cannot be written, or the recipe's masks and images are too large for one.
        """
        from .recipe_file import write_recipe

        write_recipe(path, self)

    @classmethod
    def load(cls, path: PathLike) -> "Recipe":
        """Read a recipe that `save` wrote. That runs no code, and opens no other file.

        Args:
            path: The file's name.

        Returns:
            The `Recipe`.

        Raises:
            InputError: The file cannot be read, is damaged or too large, or is from a newer release.
        """
        from .recipe_file import read_recipe

        return read_recipe(path)

    def __repr__(self) -> str:
        return f"<Recipe: {', '.join(str(one.operation) for one in self.requests) or 'no edit'}>"


def _is_stack_like(first: Axes, shape: tuple[int, ...]) -> bool:
    """Whether an array has the axes of a recipe's first source, where those are not a plain image's.

    Three axes may be a grey stack or a colour image. A short last axis is taken for channels.
    """
    if first.ndim != len(shape):
        return False
    is_colour_image = len(shape) == 3 and shape[2] <= MOST_COLOURS
    if first.is_stack or first.image_axes != (0, 1):
        return not is_colour_image
    if len(shape) == 3 and not is_colour_image and shape[2] != first.channel_count:
        raise InputError(
            f"The recipe was made on an image with {first.channel_count} channels, and this array has the "
            f"shape {shape}. Name its axes, and its channel_axis if it has one."
        )
    return False
