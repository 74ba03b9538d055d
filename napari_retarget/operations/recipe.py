"""`Recipe`: edits that can be saved, and made again on any source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..core.archive import PathLike
from ..core.errors import InputError
from ..core.progress import Progress
from .request import Request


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
        from .replaying import apply_recipe

        return apply_recipe(self, source, axes, channel_axis, time_axis, alpha, progress)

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
