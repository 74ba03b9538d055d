"""What an edit of a stack returns."""

from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
from ..mapping.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class StackResult:
    """An edited stack, as `resize_stack` and `remove_stack` return it.

    Attributes:
        image: The stack, with its axes in their old order. A lazy one stays lazy.
        solved: The `Result` on the guide or the chosen plane. If the planes share no mapping, it is that
            of the first one. Its `warnings` and `notices` are those of the edit.
        shared: Whether one mapping served every plane.
        followed: The `mappings`, if the edit followed motion. Otherwise None.

    Example:
        >>> stack = np.stack([data.camera()[::8, ::8], data.moon()[::8, ::8]])
        >>> result = nr.resize_stack(stack, (64, 48), "seams")
        >>> result.shared, result.mapping
        (True, <Mapping from (64, 64) to (64, 48)>)
    """

    image: Any
    solved: Result
    shared: bool
    followed: Mappings | None = None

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
