"""What resizing and removal do to a clip when they follow motion. `running` calls these."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..core.checks import checked_importance, checked_shape
from ..core.errors import InputError
from ..core.options import Method, unused
from ..core.progress import Progress, part
from ..core.types import AnyArray, Array, Shape
from ..mapping.clip import Clip, Frames
from ..mapping.mappings import Mappings, mapping_at, reader_after
from ..mapping.scene import Scene
from ..mapping.stacks import Guide
from ..methods.auto.options import Auto
from ..methods.plain.options import Crop
from ..methods.registry import RESIZE_METHODS, chosen, only
from ..methods.shiftmap.options import FOR_RESIZING, ShiftMap
from ..motion.reframing.attention import KEY_SPACING, KeyFrameMaps, Look, attention
from ..motion.reframing.follow import follow, harm_to
from ..motion.reframing.subjects import Subjects
from ..motion.removal.holes import holes_of
from ..motion.removal.remove import remove as fill_holes
from ..perception.maps import importance_map
from ..stitching.options import StitchOptions
from .results import Result, StackResult

SOLVED = 0.8  # the share of the progress bar that comes before rendering
HOLES_FOUND = 0.04  # the share that comes before any hole is filled
FOR_ONE_PICTURE = "lines", "move_all", "fill_transparent"
FOR_GUESSING = "seed", "mirror", "rotate", "rescale"


def resize(
    clip: Clip,
    progress: Progress,
    *,
    shape: Shape,
    method: str | Method = Auto.name,
    protect: AnyArray = None,
    remove: AnyArray = None,
    importance: Any = None,
) -> StackResult:
    """A window follows the subjects. Auto may add a warp, and a crop may not."""
    shape = checked_shape(shape)
    options = chosen(method, RESIZE_METHODS)
    protected = clip.masks(protect, "protect")
    look, key_spacing = _look(clip, importance)
    notices = []
    if isinstance(options, Auto):
        notices = unused(options, ["candidate", "window"], "a moving window follows the subjects")

    read: Frames = clip.frame
    mappings, start = Mappings(len(clip), clip.shape), 0.0
    harm: list[str] = []
    if remove is not None:
        fill = StitchOptions(blend=getattr(options, "blend", True))
        start = HOLES_FOUND
        holes = holes_of(clip, clip.masks(remove, "remove"), protected, fill, part(progress, 0, start))
        if not holes.is_empty:
            start = SOLVED * 0.8
            removal = fill_holes(clip, holes.read, protected, fill, part(progress, HOLES_FOUND, start))
            read, mappings, harm = removal.frames, removal.mappings, holes.warnings
    seen = attention(clip, read, look, key_spacing, protected, part(progress, start, SOLVED))

    scale = max(new / old for new, old in zip(shape, clip.shape, strict=True))
    if isinstance(options, Crop) and not options.zoom_out:
        scale = max(scale, 1)
    framing = follow(seen, clip.shape, shape, scale, may_warp=isinstance(options, Auto))
    harm += [] if protect is None else harm_to(protected, framing)
    window = Mappings(len(clip), clip.shape, (framing,))
    frames = reader_after(window, read, clip.alpha)
    return _result(clip, frames, mappings.then(window), options, seen.perception, harm, notices, progress)


def remove(
    clip: Clip,
    progress: Progress,
    *,
    mask: AnyArray,
    method: str | Method = ShiftMap.name,
    protect: AnyArray = None,
    source: Any = None,
    others: Sequence[Any] = (),
    keep_size: bool = True,
) -> StackResult:
    """`others` and `keep_size` have their defaults, or the edit could not follow motion."""
    if source is not None:
        raise InputError(
            "Following motion fills from other frames. "
            "Leave out the source mark, or solve the stack on its guide."
        )
    options = only(method, ShiftMap)
    notices = unused(options, FOR_RESIZING, "it applies only to resizing")
    notices += unused(options, FOR_ONE_PICTURE, "it applies only to a single picture")
    plain = replace(options.stitching, lines=(), move_all=False, fill_transparent=False)
    protected = clip.masks(protect, "protect")
    holes = holes_of(clip, clip.masks(mask, "remove"), protected, plain, part(progress, 0, HOLES_FOUND))
    if holes.is_empty:
        raise InputError("The remove mask marks no pixel in any frame. Mark the object that is to go.")
    removal = fill_holes(clip, holes.read, protected, plain, part(progress, HOLES_FOUND, 0.95))
    if not removal.has_guessed:
        notices += unused(options, FOR_GUESSING, "all that was hidden can be seen in other frames")
    return _result(
        clip, removal.frames, removal.mappings, options, removal.perception, holes.warnings, notices, progress
    )


def _look(clip: Clip, importance: Any) -> tuple[Look, int]:
    """How to find what matters in a frame, and the most frames from one look to the next."""

    def by_kind(time: int, frame: Array, progress: Progress) -> KeyFrameMaps:
        return KeyFrameMaps(importance_map(Scene(frame, clip.alpha), importance, progress))

    if importance is None or isinstance(importance, str):
        return Subjects(clip.alpha).look if importance is None else by_kind, KEY_SPACING
    read = clip.planes(
        importance.importance if isinstance(importance, Guide) else importance, "The importance map"
    )

    def by_map(time: int, frame: Array, progress: Progress) -> KeyFrameMaps:
        values = checked_importance(read(time), clip.shape)
        assert values is not None
        return KeyFrameMaps(values)

    return by_map, 1


def _result(
    clip: Clip,
    frames: Frames,
    mappings: Mappings,
    options: Method,
    perception: str | None,
    harm: Sequence[str],
    notices: Sequence[str],
    progress: Progress,
) -> StackResult:
    image = clip.made(frames, mappings.shape, part(progress, SOLVED, 1))
    first = Result(frames(0), mapping_at(mappings, 0), options, None, tuple(harm), perception, tuple(notices))
    return StackResult(image, first, False, mappings)


EDITS: dict[str, Callable[..., StackResult]] = {"resize": resize, "remove": remove}
