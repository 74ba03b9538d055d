"""Retargeting (§4.1): changing an image's size, one side and one step at a time."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.boxes import EVERYTHING, bounds, pieces_of
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...fill import fill
from ...mapping.blending import blended
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import SUBJECT, Scene
from ...mapping.steps import Copy
from ...stitching.atlas import COPYABLE, Atlas, Piece
from ...stitching.details import ShiftDetails
from .options import ShiftMap
from .width import WidthProblem, enlarged, solve

FILL_IMPORTANCE = np.float32(-0.2)  # so that what was filled in is the first to go
PART_CUT_WEIGHT = 5.0  # the cost of cutting a head or a word, in multiples of that of cutting a subject
LARGEST_SUBJECT = 0.9  # the share of the result's side that a subject may fill, and still be said to fit
SOLVED_PIXELS = 3_500_000  # of the source, at the finest level that is solved
LARGEST_GROWTH = 1.5  # a factor, in one step: more needs pieces that the order constraint does not allow
PROTECTION_WARNING = (
    "The protected region lost its shape: the new size leaves no way to stitch around it. "
    "Protect less, or choose a size nearer to the image's."
)


class _Step(NamedTuple):
    axis: int
    size: int  # pixels along that axis, after the step


def resize(
    scene: Scene, shape: Shape, options: ShiftMap, progress: Progress, guess: Mapping | None = None
) -> Edit:
    """Fill what is marked for removal, change the width and then the height, and blend the stitches.

    `guess` is the mapping that a smaller copy got, to start from if the change is one step of shrinking.
    """
    filling, filled = _filled(scene, options, part(progress, 0, 0.2))
    steps = _steps(scene.shape, shape, options.steps)
    shrinks_once = len(steps) == 1 and steps[0].size < scene.shape[steps[0].axis]
    if not shrinks_once or scene.protect is not None:
        guess = None

    current = filled
    mapping = Mapping.identity(scene.shape)
    for number, step in enumerate(steps):
        if number == 0 or step.axis != steps[number - 1].axis:
            side_mapping = Mapping.identity(current.shape)  # all the steps of this side, so far
        report = part(progress, 0.2 + 0.6 * number / len(steps), 0.2 + 0.6 * (number + 1) / len(steps))
        step_options = _with_across_left(options, side_mapping, step.axis)
        step_mapping = _resize_one_side(current, step, step_options, report, guess)
        side_mapping = side_mapping.then(step_mapping)
        current = current.after(step_mapping)
        mapping = mapping.then(step_mapping)

    picture = blended(filled, mapping, progress=part(progress, 0.8, 1)) if options.blend else None
    whole_mapping = filling.mapping.then(mapping)
    details = ShiftDetails(whole_mapping, [scene.image], scene.alpha, scene.remove, options.gradient_weight)
    is_intact = scene.protect is None or _is_intact(scene.protect, mapping)
    warnings = () if is_intact else (PROTECTION_WARNING,)
    return Edit(whole_mapping, details, warnings, picture, filled=filling.filled_after(mapping))


def _filled(scene: Scene, options: ShiftMap, progress: Progress) -> tuple[Edit, Scene]:
    """As `fill.cleared`, but the filled pixels become the least important."""
    assert scene.importance is not None
    filling, filled = fill.cleared(scene, progress, replace(options.stitching, move_all=False))
    if scene.remove is not None:
        filled = replace(filled, importance=np.where(scene.remove, FILL_IMPORTANCE, scene.importance))
    return filling, filled


def _steps(source_shape: Shape, shape: Shape, least_steps: int) -> list[_Step]:
    """Each side changes by equal factors (§4.1.2), the width first."""
    steps = []
    for axis in (1, 0):
        old, new = source_shape[axis], shape[axis]
        count = max(least_steps, math.ceil(math.log(new / old, LARGEST_GROWTH)))
        sizes = np.rint(np.geomspace(old, new, count + 1)).astype(int).tolist()
        steps += [_Step(axis, size) for size in dict.fromkeys(sizes) if size != old]
    return steps


def _with_across_left(options: ShiftMap, earlier: Mapping, axis: int) -> ShiftMap:
    """`across` limits all the steps along `axis` together, so it loses what the `earlier` ones have used."""
    if options.across == 0:
        return options
    places = np.indices(earlier.shape, sparse=True)[1 - axis]
    used = int(abs(earlier.coordinates[..., 1 - axis] - places).max())
    return replace(options, across=options.across - used)


def _resize_one_side(
    scene: Scene, step: _Step, options: ShiftMap, progress: Progress, guess: Mapping | None
) -> Mapping:
    """Change one side. The solver changes widths, so for a change of height every array is transposed."""
    if options.subject_weight and (crop := _centring_crop(scene, step)) is not None:
        return crop
    change = scene.shape[step.axis] - step.size
    block = _block_side(scene, min(abs(change), step.size))
    small = scene.reduced((-(-scene.shape[0] // block), -(-scene.shape[1] // block)))
    problem = _width_problem(small, step.axis, small.shape[step.axis] - round(change / block))
    shares = None if guess is None else _oriented(_shares_of_change(guess, step.axis), step.axis)
    shifts = solve(problem, replace(options, across=options.across // block), progress, shares)

    height, source_width = scene.shape if step.axis == 1 else scene.shape[::-1]
    if block > 1:
        shifts = enlarged(shifts, block, problem.change, (height, source_width), step.size)
    rows = shifts[..., 0] + np.arange(height, dtype=np.int32)[:, None]
    columns = shifts[..., 1] + np.arange(step.size, dtype=np.int32)
    index = rows * scene.shape[1] + columns if step.axis == 1 else columns * scene.shape[1] + rows
    return Mapping.of(Copy(scene.shape, _oriented(index, step.axis)))


def _block_side(scene: Scene, shortest: int) -> int:
    """In a large picture, stitches follow blocks of a few pixels, unless something is protected.

    A few blocks must fit into `shortest`, which is the lesser of the change and the new size.
    """
    block = 1
    while scene.protect is None and scene.shape[0] * scene.shape[1] > SOLVED_PIXELS * block**2:
        if shortest < 8 * block:
            break
        block *= 2
    return block


def _oriented(plane: Array, axis: int) -> Array:
    return np.ascontiguousarray(plane if axis == 1 else plane.swapaxes(0, 1))


def _width_problem(scene: Scene, axis: int, size: int) -> WidthProblem:
    piece = Piece.of(_oriented(scene.image, axis), EVERYTHING, alpha=False)
    atlas = Atlas.of([piece._replace(state=np.full_like(piece.state, COPYABLE))], scene.alpha)
    protect = np.zeros(scene.shape, bool) if scene.protect is None else scene.protect
    return WidthProblem(
        image=atlas.finest,
        importance=_oriented(_importance_with_parts(scene), axis),
        cut_weights=_oriented(_cut_weights(scene), axis),
        protect=_oriented(protect, axis),
        width=size,
    )


def _centring_crop(scene: Scene, step: _Step) -> Mapping | None:
    """The crop that centres a subject on a plain ground, if it fits. No stitch could do better there."""
    assert scene.importance is not None
    subject = scene.importance > SUBJECT
    if not scene.is_on_plain_ground or scene.protect is not None or not subject.any():
        return None
    span = bounds(subject)[step.axis]
    old_size = scene.shape[step.axis]
    if step.size >= old_size or span.stop - span.start >= LARGEST_SUBJECT * step.size:
        return None
    start = int(np.clip((span.start + span.stop - step.size) // 2, 0, old_size - step.size))
    origin = np.arange(scene.importance.size, dtype=np.int32).reshape(scene.shape)
    return Mapping.of(Copy(scene.shape, origin.take(range(start, start + step.size), step.axis)))


def _importance_with_parts(scene: Scene) -> Array:
    """The importance, with the worth of each head and word spread over its pixels."""
    assert scene.importance is not None
    if scene.parts is None:
        return scene.importance
    worths = np.r_[0, scene.parts.worths] * scene.importance.sum(dtype=float)
    areas = np.bincount(scene.parts.labels.ravel(), minlength=len(worths)).clip(1)
    return scene.importance + (worths / areas).astype(np.float32)[scene.parts.labels]


def _cut_weights(scene: Scene) -> Array:
    assert scene.importance is not None
    weights = (2 * scene.importance - SUBJECT).clip(0, 1)
    if scene.parts is not None:
        weights[scene.parts.labels > 0] = PART_CUT_WEIGHT
    return weights


def _shares_of_change(mapping: Mapping, axis: int) -> Array:
    """Each pixel's shift along `axis`, as a share of the change of size."""
    shifts = mapping.coordinates[..., axis] - np.indices(mapping.shape)[axis]
    return shifts / max(1, mapping.source_shape[axis] - mapping.shape[axis])


def _is_intact(protect: Mask, mapping: Mapping) -> bool:
    """Whether each protected region appears exactly once, with one shift."""
    regions = pieces_of(protect)
    regions_after = mapping.apply_labels(regions)
    shown = regions_after > 0
    shifts = mapping.coordinates[shown] - np.argwhere(shown)
    region_shifts = np.unique(np.column_stack([regions_after[shown], shifts]), axis=0)
    return len(shifts) == protect.sum() and len(region_shifts) == regions.max()
