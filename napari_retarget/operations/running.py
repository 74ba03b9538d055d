"""The one path that every edit takes."""

import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.doubts import sentences
from ..core.errors import InputError, RetargetWarning
from ..core.options import logger
from ..core.progress import Progress, part, silent, steady
from ..core.sizes import parse_size
from ..core.types import AnyArray, Array
from ..mapping.scene import Scene
from ..methods.registry import DEFAULT_REMOVAL, FOLLOWING_METHODS
from ..numerics.blas import one_blas_thread
from ..perception.maps import scene_with_importance
from . import finding
from .edits import EDITS, SOLVED
from .pick import has_pick
from .recipe import Recipe
from .request import EACH, EACH_PLANE, FOLLOW, GUIDE, Request, uses_picks
from .results import Result, StackResult
from .source import Source
from .traces import Trace, crc_of, trace_of

# Shares of the progress bar.
PREPARED = 0.3  # what a stack's guide takes
TRACKED = 0.6  # what picks take, if motion is followed

OWN_FRAMES = "napari_retarget.operations", "napari_retarget.mapping"  # between the caller and `announce`

Tell = Callable[[Result], None]


def announce(result: Result) -> None:
    """Give a result's warnings in the name of whoever called the library, and log its notices."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(OWN_FRAMES):
        level, frame = level + 1, frame.f_back
    for warning in result.warnings:
        warnings.warn(warning, RetargetWarning, stacklevel=level)
    for notice in result.notices:
        logger.warning(notice)


def run(
    request: Request, source: Source, progress: Progress | None = None, tell: Tell = announce
) -> StackResult:
    """Carry out a request. `tell` is given each `Result` that is solved, for its warnings and notices."""
    report = steady(progress)
    request, edited = _settled(request, source)
    if request.solve == FOLLOW:
        result = _follow(request, edited, report)
    elif request.solve == EACH:
        return _solve_each(request, edited, report, tell)
    else:
        solving = 0 if edited.is_single else PREPARED
        preparation = Preparation.of(request, source, part(report, 0, solving))
        solved = preparation.solve(part(report, solving, 1 if edited.is_single else SOLVED))
        result = preparation.on_all_planes(solved)
    report(1, "Done")
    tell(result.solved)
    return result


def run_on_image(request: Request, image: AnyArray, alpha: bool, progress: Progress | None) -> Result:
    return run(request, Source.of_image(image, alpha), progress).solved


@dataclass(frozen=True, eq=False)
class Preparation:
    """The one picture on which a request is solved, and its arguments with masks in place of picks.

    Live editing solves one of these again and again.
    """

    request: Request
    source: Source  # with all its planes, even if the request is for only one
    image: Array
    arguments: dict[str, Any]
    notices: tuple[str, ...]

    @classmethod
    @one_blas_thread()
    def of(cls, request: Request, source: Source, progress: Progress = silent) -> "Preparation":
        request, edited = _settled(request, source)
        arguments = _sized(request, edited)
        if edited.is_single:
            image, times = edited.stack.first_plane(), [0]
        elif request.solve == GUIDE:
            guide = edited.guide(part(progress, 0, 0.5))
            image, times = guide.image, list(range(len(edited.clip)))
            if "importance" in _parameters(request) and arguments.get("importance") is None:
                arguments["importance"] = guide
        else:
            image, times = edited.stack.plane(request.solve), [edited.time_of(request.solve)]
        found = finding.for_picture(arguments, edited, image, times, part(progress, 0.5, 1))
        return cls(request, source, image, found.arguments, found.notices)

    @property
    def alpha(self) -> bool:
        return self.source.stack.alpha

    def scene(self, progress: Progress = silent) -> Scene:
        protect, remove, importance = map(self.arguments.get, ("protect", "remove", "importance"))
        return scene_with_importance(self.image, self.alpha, protect, remove, importance, progress)

    @one_blas_thread()
    def solve(self, progress: Progress) -> Result:
        edit = EDITS[self.request.operation]
        return self.recorded(edit(self.image, self.alpha, progress, **self.arguments))

    def recorded(self, result: Result, **changes: Any) -> Result:
        """`result` with its recipe. `changes` are the arguments in which it differs from the request."""
        request = self.request.changed(**changes) if changes else self.request
        recipe = Recipe([request], self.source.axes)
        trace = trace_of(result, request, result.mapping, self._source_crc)
        return replace(result, recipe=recipe, notices=self.notices + result.notices, traces=(trace,))

    @cached_property
    def _source_crc(self) -> int | None:
        return crc_of(self.source.stack)

    def on_all_planes(self, solved: Result) -> StackResult:
        """A single plane keeps the result's own image, because its mapping would not replay any blending."""
        stack = self.source.stack
        if self.source.is_single or self.request.plane is not None:
            return StackResult(stack.restored(solved.image[(np.newaxis,) * len(stack.counts)]), solved, True)
        if len(solved.mapping.source_shapes) > 1:
            raise InputError(
                "An edit that copies from other images cannot be applied to a stack. Solve each plane."
            )
        return StackResult(stack.after(solved.mapping), solved, True)


def _settled(request: Request, source: Source) -> tuple[Request, Source]:
    """The request with the way in which this source is solved, and the part of the source that is edited."""
    _check_arguments(request)
    solve = request.solve
    if isinstance(solve, str) and solve not in (GUIDE, EACH, FOLLOW):
        raise InputError(
            f"The way to solve a stack is {solve!r}. Expected guide, follow, each, or a plane's index."
        )
    if not (solve is None or isinstance(solve, str)):
        solve = tuple(np.atleast_1d(solve).tolist())
    if request.plane is not None:
        source = source.only(request.plane)
    if request.operation == EACH_PLANE:
        solve = EACH
    elif source.is_single and solve != FOLLOW:
        solve = None
    elif solve is None:
        removes_pick = request.operation == "remove" and has_pick(request.arguments["mask"])
        solve = FOLLOW if (source.is_video or removes_pick) and can_follow(request) else GUIDE
    return request.changed(solve=solve), source


def can_follow(request: Request) -> bool:
    """Whether an edit can give each frame a mapping of its own, which changes smoothly."""
    arguments, name = request.arguments, _method_name(request)
    if request.operation == "remove":
        return name == DEFAULT_REMOVAL and arguments.get("keep_size", True) and not arguments.get("others")
    return request.operation == "resize" and name in FOLLOWING_METHODS


def _method_name(request: Request) -> Any:
    method = request.arguments.get("method", _parameters(request)["method"].default)
    return getattr(method, "name", method)


def _parameters(request: Request) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(EDITS[request.operation]).parameters.values()
    return {one.name: one for one in parameters if one.kind is one.KEYWORD_ONLY}


def _check_arguments(request: Request) -> None:
    if request.operation == EACH_PLANE:
        return
    if not isinstance(request.operation, str) or request.operation not in EDITS:
        raise InputError(f"The operation is {request.operation!r}. Expected one of {', '.join(EDITS)}.")
    parameters = _parameters(request)
    for name in request.arguments.keys() - parameters.keys():
        raise InputError(f"{request.operation} takes no {name}. It takes {', '.join(parameters)}.")
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in request.arguments:
            raise InputError(f"{request.operation} needs the argument {name}.")
    if not isinstance(request.arguments.get("others", ()), tuple | np.ndarray):
        raise InputError("others must be a list of images.")


def _sized(request: Request, source: Source) -> dict[str, Any]:
    """The arguments, with the (height, width) that a size such as "16:9" asks of this source."""
    arguments = dict(request.arguments)
    if isinstance(size := arguments.get("shape"), str):
        needs_even_sides = source.is_video or request.solve == FOLLOW
        arguments["shape"] = parse_size(size, source.stack.shape, needs_even_sides, source.pixel_aspect)
    return arguments


@one_blas_thread()
def _follow(request: Request, source: Source, progress: Progress) -> StackResult:
    from . import following

    if not can_follow(request):
        raise InputError(
            f"The edit {request.operation} by {_method_name(request)} cannot follow motion. "
            "Only resizing by auto or crop can, and removal by a shift-map from no other image. "
            "Choose one of those, or solve the stack on its guide."
        )
    arguments = _sized(request, source)
    start = TRACKED if uses_picks(request) else 0
    found = finding.for_frames(arguments, source, part(progress, 0, start))
    result = following.EDITS[request.operation](
        source, found.occluders, part(progress, start, 1), **found.arguments
    )
    notices = (*result.solved.notices, *sentences(found.doubts))
    trace = trace_of(result.solved, request, result.mappings, crc_of(source.stack))
    solved = replace(result.solved, recipe=Recipe([request], source.axes), notices=notices, traces=(trace,))
    doubts = sorted(found.doubts + result.doubts, key=lambda doubt: doubt.frames.start)
    return replace(result, solved=solved, doubts=tuple(doubts))


def _solve_each(request: Request, source: Source, progress: Progress, tell: Tell) -> StackResult:
    """A lazy stack is solved as it is read."""
    counts = source.stack.counts
    if request.operation == EACH_PLANE:
        requests = request.arguments.get("planes", ())
        is_usable = all(isinstance(one, Request) and one.operation != EACH_PLANE for one in requests)
        if not is_usable or len(requests) != math.prod(counts):
            raise InputError(f"It needs one request for each plane, and the source has {math.prod(counts)}.")

    def solved(index: tuple[int, ...], report: Progress = silent) -> Result:
        tell(result := _solved_plane(request, source, index, report))
        return result

    shown_plane = source.shown_plane or (0,) * len(counts)
    shown = solved(shown_plane, part(progress, 0, 0))
    image = source.stack.each(
        lambda index: (shown if index == shown_plane else solved(index)).image, shown.mapping.shape, progress
    )
    progress(1, "Done")
    trace = shown.traces[0]._replace(title=f"{shown.traces[0].title}, each plane by itself")
    traces = (with_planes_traced(trace, request, source),)
    return StackResult(image, replace(shown, recipe=Recipe([request], source.axes), traces=traces), False)


def _solved_plane(request: Request, source: Source, index: tuple[int, ...], progress: Progress) -> Result:
    if request.operation == EACH_PLANE:
        counts = source.stack.counts
        request = request.arguments["planes"][int(np.ravel_multi_index(index, counts)) if counts else 0]
    return Preparation.of(request.changed(solve=index, plane=None), source, progress).solve(progress)


def with_planes_traced(trace: Trace, request: Request, source: Source) -> Trace:
    """For a request that solves each plane. Their mappings are not kept, because few users ask for them."""
    return trace._replace(of_plane=partial(_trace_of_plane, request, source))


def _trace_of_plane(request: Request, source: Source, index: tuple[int, ...]) -> Trace:
    index = (0,) * len(index) if source.is_single else index
    return _solved_plane(request, source, index, silent).traces[0]


def finished(result: Result, progress: Progress) -> Result:
    """The result of a live edit, once its end and its warnings have been reported."""
    progress(1, "Done")
    announce(result)
    return result
