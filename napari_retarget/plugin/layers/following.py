"""A panel's call of an operation that follows motion."""

from typing import Any

from ... import operations
from ...core.progress import Progress
from .outcome import Outcome
from .planes import Plane
from .script import Call, Code


def followed(
    name: str, plane: Plane, arguments: dict[str, Any], written: dict[str, Any], progress: Progress
) -> Outcome:
    """`nr.name` on the whole stack. `written` holds those `arguments` that a script writes in another way."""
    first, axes = "stack" if name == "resize_stack" else "frames", plane.stack_arguments
    result = getattr(operations, name)(plane.whole, progress=progress, **arguments, **axes)
    call = Call(name, {first: Code("image"), **arguments, **written, **axes})
    return Outcome(result.solved, call=call, stack=result.image, mappings=result.mappings)
