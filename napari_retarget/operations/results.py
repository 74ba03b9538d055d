"""What an edit returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.doubts import Doubt
from ..core.errors import InputError
from ..core.options import Method
from ..core.types import AnyArray, Array, Mask, Shape
from ..mapping.edit import Details
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
from .recipe import Recipe
from .traces import Trace


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An edited image and how it was made. Every operation that edits an image returns one.

    Attributes:
        image: The result, (height, width) or (height, width, C), with the input's dtype and channels.
        mapping: The `Mapping` that says where each pixel came from. It replays the edit on other data.
        options: The method and the options that were used.
        details: What the method can show of its work, such as the seams. None if it has nothing.
        warnings: The text of each `RetargetWarning` that the call gave.
        perception: What found the subjects: "network", or "classical" if that was done by colour. None if
            the method did not look for them, as when it was given an importance map.
        notices: A sentence for each option or map that the call had no use for. They are logged too.
        recipe: The `Recipe` that makes this result again, or the like of it from another picture.
        filled: Where its last edit has filled a hole. It is internal.
        traces: What each of its edits did, for `record`. They are internal.

    Example:
        >>> result = nr.resize(data.coffee()[::4, ::4], (100, 120), "seams")
        >>> result.image.shape, result.options.name, result.warnings
        ((100, 120, 3), 'seams', ())
        >>> result.mapping
        <Mapping from (100, 150) to (100, 120)>
    """

    image: Array
    mapping: Mapping
    options: Method
    details: Details | None = None
    warnings: tuple[str, ...] = ()
    perception: str | None = None
    notices: tuple[str, ...] = ()
    recipe: Recipe = field(default_factory=Recipe)
    filled: Mask | None = None
    traces: tuple[Trace, ...] = ()

    def __repr__(self) -> str:
        return f"<Result {self.image.shape} {self.image.dtype} by {self.options}>"


class Preview(NamedTuple):
    """A reduced picture that stands in for a result during a drag, from `LiveWarp` or `LiveTear`.

    Attributes:
        image: The picture, with at most about 160,000 pixels.
        shape: The (height, width) of the result that it stands for.
        details: What the method can show of its work so far, if anything.

    Example:
        >>> live = nr.LiveWarp(data.coffee()[::4, ::4], importance="e1")
        >>> live.preview((100, 120)).shape
        (100, 120)
    """

    image: Array
    shape: Shape
    details: Details | None = None


@dataclass(frozen=True, eq=False, repr=False)
class StackResult:
    """An edited stack, as `resize_stack` and `remove_stack` return it.

    Attributes:
        image: The stack, with its axes in their old order. A lazy one stays lazy.
        solved: The `Result` on the guide or the chosen plane. If the planes share no mapping, it is that
            of the first one. Its `warnings` and `notices` are those of the edit.
        shared: Whether one mapping served every plane.
        followed: The `mappings`, if the edit followed motion. Otherwise None.
        doubts: If it followed motion, a `Doubt` for each run of frames that deserves a look, as where a mark
            ends. The `warnings` and `notices` of `solved` name them too.

    Example:
        >>> stack = np.stack([data.camera()[::8, ::8], data.moon()[::8, ::8]])
        >>> result = nr.resize_stack(stack, (64, 48), "seams")
        >>> result.shared, result.mapping
        (True, <Mapping from (64, 64) to (64, 48)>)
    """

    image: AnyArray
    solved: Result
    shared: bool
    followed: Mappings | None = None
    doubts: tuple[Doubt, ...] = ()

    @property
    def mapping(self) -> Mapping:
        """The `Mapping` that was applied to every plane.

        Raises:
            InputError: The planes have no shared mapping.
        """
        if self.followed is not None:
            raise InputError(
                "The edit followed motion, so each frame has a mapping of its own. Use mappings."
            )
        if not self.shared:
            raise InputError("Each plane was solved by itself, so the stack has no one mapping.")
        return self.solved.mapping

    @property
    def mappings(self) -> Mappings:
        """One `Mapping` for each frame.

        Raises:
            InputError: The edit did not follow motion.
        """
        if self.followed is None:
            raise InputError('Only an edit that follows motion has mappings. Use mapping, or solve="follow".')
        return self.followed

    @property
    def recipe(self) -> Recipe:
        """The `Recipe` that makes this result again, or the like of it from another stack."""
        return self.solved.recipe

    @property
    def geometry(self) -> Mapping | Mappings | None:
        """What has moved the pixels, or None if each plane was resized in its own way. This is internal."""
        mapping = self.solved.mapping
        return self.followed or (mapping if self.shared or mapping.shape == mapping.source_shape else None)
