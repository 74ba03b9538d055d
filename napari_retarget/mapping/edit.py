"""What a method finds."""

from dataclasses import dataclass
from typing import Self

from ..core.types import Array, Mask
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
    filled: Mask | None = None  # where the result shows a hole that was filled

    def then(self, later: "Edit") -> "Edit":
        warnings = tuple(dict.fromkeys(self.warnings + later.warnings))
        details = None if later.details is None else later.details.after(self.mapping)
        return Edit(
            self.mapping.then(later.mapping),
            details,
            warnings,
            later.picture,
            notices=self.notices + later.notices,
            filled=self.filled_after(later.mapping) if later.filled is None else later.filled,
        )

    def filled_after(self, later: Mapping) -> Mask | None:
        return None if self.filled is None else later.apply_labels(self.filled)
