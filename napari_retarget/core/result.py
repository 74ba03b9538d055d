"""What a method finds, and what the caller gets."""

from dataclasses import dataclass, replace
from typing import Any

from .mapping import Mapping
from .options import Method
from .types import Array

NETWORK, CLASSICAL = "network", "classical"  # what may have found the subjects


@dataclass(frozen=True, eq=False)
class Edit:
    """A method's answer, before it is rendered."""

    mapping: Mapping
    details: Any = None
    warnings: tuple[str, ...] = ()
    picture: Array | None = None  # the result, if it is blended and so more than the mapping gives

    def then(self, later: "Edit") -> "Edit":
        warnings = tuple(dict.fromkeys(self.warnings + later.warnings))
        details = later.details
        if hasattr(details, "stages"):  # they start from the source, as the mapping does
            details = replace(
                details, stages={name: self.mapping.then(one) for name, one in details.stages.items()}
            )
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
    details: Any = None
    warnings: tuple[str, ...] = ()
    perception: str | None = None
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Result {self.image.shape} {self.image.dtype} by {self.options}>"
