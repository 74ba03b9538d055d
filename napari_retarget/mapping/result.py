"""What a method finds, and what the caller gets."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from ..core.options import Method
from ..core.types import Array, Shape
from .mapping import Mapping

# What may have found the subjects.
NETWORK = "network"
CLASSICAL = "classical"


class Details:
    """The base class of what a method can show of its work, in `Result.details`.

    Each method has its own: `AutoDetails`, `SeamDetails`, `WarpDetails`, `ShiftDetails`, `TearDetails`,
    `MultiOperatorDetails` and `CropDetails`.

    Example:
        >>> details = nr.resize(data.camera()[::8, ::8], (64, 48), "seams").details
        >>> isinstance(details, nr.Details), type(details).__name__
        (True, 'SeamDetails')
    """

    __slots__ = ()

    def after(self, earlier: Mapping) -> Self:
        """Restate the details for an edit that was made on the output of another.

        Args:
            earlier: The mapping of the edit that came first, such as the fill of a removed object.

        Returns:
            The details of the two edits as one. Unless a subclass says otherwise, they are unchanged.
        """
        return self


@dataclass(frozen=True, eq=False)
class Edit:
    """A method's answer, before it is rendered."""

    mapping: Mapping
    details: Details | None = None
    warnings: tuple[str, ...] = ()
    picture: Array | None = None  # the result, if it is blended and so more than the mapping gives
    perception: str | None = None  # what found the subjects, if the method itself looked for them
    notices: tuple[str, ...] = ()  # about marks that the method had no use for

    def then(self, later: "Edit") -> "Edit":
        warnings = tuple(dict.fromkeys(self.warnings + later.warnings))
        details = None if later.details is None else later.details.after(self.mapping)
        return Edit(
            self.mapping.then(later.mapping),
            details,
            warnings,
            later.picture,
            notices=self.notices + later.notices,
        )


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
