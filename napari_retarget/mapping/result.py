"""What a method finds, and what the caller gets."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from ..core.options import Method
from ..core.types import Array, Shape
from .mapping import Mapping

NETWORK, CLASSICAL = "network", "classical"  # what may have found the subjects


class Details:
    """The base of what each method can show of its work, in `Result.details`."""

    __slots__ = ()

    def after(self, earlier: Mapping) -> Self:
        """The same details, for an edit that comes after the `earlier` one."""
        return self


@dataclass(frozen=True, eq=False)
class Edit:
    """A method's answer, before it is rendered."""

    mapping: Mapping
    details: Details | None = None
    warnings: tuple[str, ...] = ()
    picture: Array | None = None  # the result, if it is blended and so more than the mapping gives

    def then(self, later: "Edit") -> "Edit":
        warnings = tuple(dict.fromkeys(self.warnings + later.warnings))
        details = None if later.details is None else later.details.after(self.mapping)
        return Edit(self.mapping.then(later.mapping), details, warnings, later.picture)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An edited image and how it was made.

    Attributes:
        image: The result, with the input's dtype and channels.
        mapping: Where each pixel came from; replays the edit on other data.
        options: The method and the options that were used.
        details: What the method can show of its work, such as the seams. None if it has nothing.
        warnings: The text of each `RetargetWarning` that the call gave.
        perception: What found the subjects: "network", or "classical" if that was done by colour. None if
            the method did not look for them, as when it was given an importance map.
        notices: A sentence for each option or map that the call had no use for. They are logged too.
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
    """A reduced picture that stands in for a result during a drag.

    Attributes:
        image: The picture, with at most about 200,000 pixels.
        shape: The (height, width) of the result that it stands for.
        details: What the method can show of its work so far, if anything.
    """

    image: Array
    shape: Shape
    details: Details | None = None
