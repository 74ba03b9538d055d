"""What resizing and removal do to a clip when they follow motion. `running` calls these."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..core.boxes import Box
from ..core.checks import checked_frame, checked_importance, checked_shape, size_text
from ..core.doubts import Doubt, sentences
from ..core.errors import InputError
from ..core.options import Method, unused
from ..core.progress import Progress, part
from ..core.sizes import fit_aspect
from ..core.types import AnyArray, Array, Shape
from ..mapping.clip import Clip, Frames, Masks, Slab
from ..mapping.mappings import Mappings, mapping_at, reader_after
from ..mapping.scene import Scene
from ..mapping.stacks import Guide
from ..methods.auto.options import Auto
from ..methods.plain.details import WindowPath
from ..methods.plain.options import Crop
from ..methods.registry import RESIZE_METHODS, chosen, only
from ..methods.shiftmap.options import FOR_RESIZING, ShiftMap
from ..motion.colours import Colours
from ..motion.reframing.attention import KEY_SPACING, Attention, KeyFrameMaps, Look, attention
from ..motion.reframing.bars import within_bars
from ..motion.reframing.follow import Brief, centred, follow, harm_to
from ..motion.reframing.subjects import Subjects
from ..motion.removal.holes import holes_of
from ..motion.removal.remove import remove as fill_holes
from ..motion.shots import Watcher
from ..perception.maps import importance_map
from ..stitching.options import StitchOptions
from .results import Result, StackResult
from .source import Source

SOLVED = 0.8  # the share of the progress bar that comes before rendering
HOLES_FOUND = 0.04  # the share that comes before any hole is filled
FOR_ONE_PICTURE = "lines", "move_all", "fill_transparent"
FOR_GUESSING = "seed", "mirror", "rotate", "rescale"


def resize(
    origin: Source,
    occluders: Sequence[Masks],
    progress: Progress,
    *,
    shape: Shape,
    method: str | Method = Auto.name,
    protect: AnyArray = None,
    remove: AnyArray = None,
    importance: Any = None,
) -> StackResult:
    """A window follows the subjects. Auto may add a warp or bands, and a crop may not."""
    clip, shape, options = origin.clip, checked_shape(shape), chosen(method, RESIZE_METHODS)
    assert isinstance(options, Auto | Crop)
    protected = clip.masks(protect, "protect")
    brief = _brief(clip, shape, options, None if protect is None else protected)
    notices = _unused_by_a_window(options, importance)

    removal, mappings, start = None, Mappings(len(clip), clip.shape), 0.0
    harm: list[str] = []
    doubts: list[Doubt] = []
    if remove is not None:
        fill = StitchOptions(blend=getattr(options, "blend", True))
        start = HOLES_FOUND
        holes = holes_of(
            clip, clip.masks(remove, "remove"), protected, occluders, fill, part(progress, 0, start)
        )
        if not holes.is_empty:
            start = SOLVED * 0.8
            removal = fill_holes(clip, holes, protected, fill, part(progress, HOLES_FOUND, start))
            mappings, harm, doubts = removal.mappings, holes.warnings, holes.doubts

    def cleared(slab: Slab) -> Frames:
        return slab.read if removal is None else partial(removal.frame, slab)

    perception = None
    if isinstance(options, Crop) and options.centre:
        framing = centred(len(clip), brief)
    else:
        known = origin.watched if removal is None and importance is None else {}
        key = *brief.corner, *brief.lengths
        if key not in known:
            watching = part(progress, start, SOLVED)
            known[key] = _attention(clip, cleared(clip.whole), brief, importance, watching)
        perception = known[key].perception
        framing, own_doubts = follow(known[key], brief)
        doubts, notices = doubts + own_doubts, notices + sentences(own_doubts)
    if protect is not None:
        warnings, harmed = harm_to(protected, framing, bool(options.path))
        harm, doubts = harm + warnings, doubts + harmed

    window = Mappings(len(clip), clip.shape, (framing,))
    mappings = mappings.then(window)

    def framed(slab: Slab, time: int) -> Array:
        return reader_after(window, cleared(slab), clip.alpha)(time)

    image = clip.made(framed, mappings.shape, part(progress, SOLVED, 1))
    path = WindowPath.of(map(framing.lines, range(len(clip))))
    first = Result(
        framed(clip.whole, 0), mapping_at(mappings, 0), options, path, tuple(harm), perception, tuple(notices)
    )
    return StackResult(image, first, False, mappings, tuple(doubts))


def _brief(clip: Clip, shape: Shape, options: Auto | Crop, protected: Masks | None) -> Brief:
    """Black bars are left out, unless the proportions stay or something in them is protected."""
    for time, row, column in options.path:
        checked_frame(time, len(clip))
        if not (-1 < row < clip.shape[0] and -1 < column < clip.shape[1]):
            raise InputError(f"The pin on frame {time} is outside the picture, {size_text(clip.shape)}.")
    box: Box = slice(0, clip.shape[0]), slice(0, clip.shape[1])
    keeps_scale = isinstance(options, Crop) and not options.zoom_out
    if fit_aspect(clip.shape, shape[1] / shape[0]) != clip.shape and not getattr(options, "centre", False):
        inside = within_bars(clip)
        masks = () if protected is None or inside == box else map(protected, range(len(clip)))
        if all(mask.sum() == mask[inside].sum() for mask in masks):
            box = inside
    scale = max(size / (side.stop - side.start) for size, side in zip(shape, box, strict=True))
    may_widen = isinstance(options, Auto) and options.candidate != Crop.name
    return Brief(clip.shape, box, shape, max(scale, keeps_scale), may_widen, protected, options.path)


def _unused_by_a_window(options: Auto | Crop, importance: Any) -> list[str]:
    if isinstance(options, Crop):
        is_ignored = options.centre and importance is not None
        return ["The importance has no effect, because the window is centred on a mark."] * is_ignored
    names = ["window"] if options.candidate == Crop.name else ["window", "candidate"]
    return unused(options, names, "a moving window follows the subjects")


def _attention(clip: Clip, read: Frames, brief: Brief, importance: Any, progress: Progress) -> Attention:
    """Of the brief's box in the frames that `read` gives."""
    look, key_spacing = _look(clip, brief.box, importance)
    watcher = Watcher(Colours(clip), tuple(brief.lengths))
    return attention(lambda time: read(time)[brief.box], len(clip), watcher, look, key_spacing, progress)


def remove(
    origin: Source,
    occluders: Sequence[Masks],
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
    clip, options = origin.clip, only(method, ShiftMap)
    notices = unused(options, FOR_RESIZING, "it applies only to resizing")
    notices += unused(options, FOR_ONE_PICTURE, "it applies only to a single picture")
    plain = replace(options.stitching, lines=(), move_all=False, fill_transparent=False)
    protected = clip.masks(protect, "protect")
    holes = holes_of(
        clip, clip.masks(mask, "remove"), protected, occluders, plain, part(progress, 0, HOLES_FOUND)
    )
    if holes.is_empty:
        raise InputError("The remove mask marks no pixel in any frame. Mark the object that is to go.")
    removal = fill_holes(clip, holes, protected, plain, part(progress, HOLES_FOUND, 0.95))
    if not holes.has_shadow:
        notices += unused(options, ["shadow"], "no shadow was found")
    if not removal.has_guessed:
        notices += unused(options, FOR_GUESSING, "all that was hidden can be seen in other frames")

    image = clip.made(removal.frame, clip.shape, part(progress, SOLVED, 1))
    frame, mapping = removal.frame(clip.whole, 0), mapping_at(removal.mappings, 0)
    first = Result(frame, mapping, options, None, tuple(holes.warnings), removal.perception, tuple(notices))
    return StackResult(image, first, False, removal.mappings, tuple(holes.doubts))


def _look(clip: Clip, box: Box, importance: Any) -> tuple[Look, int]:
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
        return KeyFrameMaps(values[box])

    return by_map, 1


EDITS: dict[str, Callable[..., StackResult]] = {"resize": resize, "remove": remove}
