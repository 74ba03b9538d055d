"""Running the steps of a recipe, each on the result of the one before."""

from dataclasses import replace

from ..core.errors import InputError
from ..core.progress import Progress, part, steady
from ..mapping.chaining import chained
from ..mapping.mappings import Mappings
from .recipe import Recipe
from .request import FOLLOW
from .results import StackResult
from .running import Tell, announce, run
from .source import Source


def replay(
    recipe: Recipe, source: Source, progress: Progress | None = None, tell: Tell = announce
) -> StackResult:
    if not recipe.requests:
        raise InputError("The recipe has no steps.")
    report, count = steady(progress), len(recipe.requests)
    so_far = None
    for number, request in enumerate(recipe.requests):
        if request.solve == FOLLOW and not source.stack.counts:  # The recipe was made on a clip.
            request = request.changed(solve=None)
        try:
            edited = source if so_far is None else source.after(so_far.image)
            result = run(request, edited, part(report, number / count, (number + 1) / count), tell)
        except InputError as error:
            raise InputError(
                f"Step {number + 1} of the recipe, {request.operation}, does not fit: {error}"
            ) from error
        so_far = result if so_far is None else _both(so_far, result)
    assert so_far is not None
    return so_far


def _both(earlier: StackResult, later: StackResult) -> StackResult:
    """The later result, with mappings that lead from the earlier one's source."""
    first, second = earlier.solved, later.solved
    solved = replace(
        second,
        mapping=chained(first.mapping, second.mapping),
        warnings=first.warnings + second.warnings,
        notices=first.notices + second.notices,
        perception=second.perception or first.perception,
        recipe=first.recipe.then(second.recipe),
        traces=first.traces + second.traces,
    )
    frames = earlier.followed or later.followed
    has_mappings = all(one.shared or one.followed for one in (earlier, later))
    if frames is None or not has_mappings or second.recipe.requests[0].plane is not None:
        return StackResult(later.image, solved, earlier.shared and later.shared)
    before = earlier.followed or Mappings.repeating(first.mapping, len(frames))
    return StackResult(later.image, solved, False, before.then(later.followed or second.mapping))
