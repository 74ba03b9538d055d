"""The six steps of §4.4."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...core.checks import check_pixel_count
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import SUBJECT, Scene
from ...numerics.reduce import shape_within
from ..plain.crop import best_window
from ..plain.details import CropDetails
from ..seams.carving import Carving
from ..seams.options import Seams
from .choice import best, search
from .details import MultiOperatorDetails, Search
from .options import AUTOMATIC, MultiOperator

DECIDING_PIXELS = 90_000
STEERING = np.float32(0.1)  # the share of the importance that a seam pays; all of it would outweigh any edge
LARGEST_GROWTH = 3  # by indirect seams, when the method chooses
MOST_STRETCH = 0.4  # the share of the lines between the subjects that may be doubled; more would smear
SEAMS = Seams(energy="accumulated")


def resize(scene: Scene, shape: Shape, options: MultiOperator, progress: Progress) -> Edit:
    """Subjects give way only where they would hem in the seams that make room for the user's marks."""
    assert scene.importance is not None
    if not options.spare_subjects:
        return _resize(scene, Scene(scene.image, scene.alpha, scene.protect), shape, options, progress)
    spared = scene.importance > SUBJECT
    for mask in (scene.protect, scene.parts and scene.parts.labels > 0):
        spared = spared if mask is None else spared | mask
    steered = Scene(
        scene.image, scene.alpha, spared if spared.any() else None, None, STEERING * scene.importance
    )
    edit = _resize(scene, steered, shape, options, progress)
    if edit.warnings:
        return _resize(scene, replace(steered, protect=scene.protect), shape, options, progress)
    return edit


def _resize(scene: Scene, steered: Scene, shape: Shape, options: MultiOperator, progress: Progress) -> Edit:
    """The side that must lose proportion gives up seams, and the other gains them, as `steered` allows."""
    axis = int(shape[1] * scene.shape[0] <= shape[0] * scene.shape[1])
    other, aspect = 1 - axis, shape[axis] / shape[1 - axis]
    is_alone = scene.is_on_plain_ground and _extent(steered.protect, axis) <= scene.shape[other] * aspect
    if is_alone and options.spare_subjects and options.direct == options.indirect == AUTOMATIC:
        options = replace(options, direct=0, indirect=0)  # seams would only push the subject off centre
    direct, indirect, searches = _counts(steered, axis, aspect, options, part(progress, 0, 0.6))

    carved = Carving.of(steered, SEAMS)
    spare = scene.shape[axis] - _side(scene.shape[other], aspect, scene.shape[axis])
    if not _can_grow(steered.protect, other) and options.direct == AUTOMATIC:
        direct = max(direct, _extent(steered.protect, axis) - (scene.shape[axis] - spare))
    carved = carved.without(
        axis, carved.free_seams(axis, min(direct, spare), False, part(progress, 0.6, 0.75))
    )

    # The crop must be able to hold all that is protected, and must not need more than there is.
    needed = _growth_to_hold(_carried(scene.protect, carved.mapping), axis, aspect)
    if options.indirect == AUTOMATIC and (spared := carved.stock.protect) is not None:
        room = round(MOST_STRETCH * (~spared.any(axis=axis)).sum())
        indirect = min(room, max(indirect, _growth_to_hold(spared, axis, aspect)))
    most = max(0, round(carved.shape[axis] / aspect) - carved.shape[other])
    indirect = min(most, max(indirect, needed))
    check_pixel_count(
        _shaped(axis, carved.shape[axis], carved.shape[other] + indirect), "The image with its new seams"
    )
    grown = carved.with_repeats(other, carved.free_seams(other, indirect, True, part(progress, 0.75, 0.9)))

    size = _shaped(axis, _side(grown.shape[other], aspect, grown.shape[axis]), grown.shape[other])
    marks = replace(scene, image=np.zeros(scene.shape, np.uint8), alpha=False).after(grown.mapping)
    protect = marks.protect
    assert marks.importance is not None
    as_in_paper = not options.spare_subjects and protect is None
    window = _trimmed(marks.importance, axis, size) if as_in_paper else best_window(marks, size)
    mapping = grown.mapping.then(window.mapping(grown.shape)).then(Mapping.scaling(size, shape))

    scale = shape[other] / grown.shape[other]
    details = MultiOperatorDetails(
        scene.shape[axis] - carved.shape[axis],
        grown.shape[other] - carved.shape[other],
        scale,
        round((grown.shape[axis] - size[axis]) * scale),
        axis,
        searches,
        {"direct seams": carved.mapping, "indirect seams": grown.mapping},
    )
    if protect is None or protect[window.slices].sum() == protect.sum():
        return Edit(mapping, details)
    return Edit(
        mapping, details, ("The protected region was cropped: it leaves seams no way through. Protect less.",)
    )


def _trimmed(importance: Array, axis: int, size: Shape) -> CropDetails:
    """The paper's crop (step 6): again and again, the outer line with the less saliency goes."""
    sums = importance.sum(axis=1 - axis)
    first, last = 0, len(sums) - 1
    for _ in range(len(sums) - size[axis]):
        first, last = (first + 1, last) if sums[first] < sums[last] else (first, last - 1)
    return CropDetails(*_shaped(axis, first, 0), *size)


def _carried(mask: Mask | None, mapping: Mapping) -> Mask | None:
    return None if mask is None else mapping.apply_labels(mask)


def _growth_to_hold(mask: Mask | None, axis: int, aspect: float) -> int:
    """How many indirect seams it takes for the final crop to hold all of `mask`."""
    return 0 if mask is None else math.ceil(_extent(mask, axis) / aspect) - mask.shape[1 - axis]


def _counts(
    scene: Scene, axis: int, aspect: float, options: MultiOperator, progress: Progress
) -> tuple[int, int, dict[str, Search]]:
    """Steps 1 and 3: how many seams go out and in, decided on a reduced image."""
    small = scene.after(Mapping.scaling(scene.shape, shape_within(scene.shape, DECIDING_PIXELS)))
    other, zoom = 1 - axis, np.divide(scene.shape, small.shape)
    direct, indirect, searches = options.direct, options.indirect, {}
    carving, goal = Carving.of(small, SEAMS), _side(small.shape[other], aspect, small.shape[axis])
    seams = carving.free_seams(axis, small.shape[axis] - goal, False)
    if direct == AUTOMATIC:
        found = search(small, axis, seams, goal, options, part(progress, 0, 0.5))
        searches["direct"], direct = _scaled(found, zoom[axis]), round(best(found) * zoom[axis])
    if indirect == AUTOMATIC:
        carving = carving.without(axis, seams[: round(direct / zoom[axis])])
        goal = int(
            np.clip(
                round(carving.shape[axis] / aspect),
                carving.shape[other],
                LARGEST_GROWTH * carving.shape[other],
            )
        )
        seams = carving.free_seams(other, goal - carving.shape[other], True)
        found = search(small.after(carving.mapping), other, seams, goal, options, part(progress, 0.5, 1))
        searches["indirect"], indirect = _scaled(found, zoom[other]), round(best(found) * zoom[other])
    return direct, indirect, searches


def _scaled(found: Search, zoom: float) -> Search:
    return found._replace(counts=found.counts * zoom, tried=found.tried * zoom)


def _side(other: int, aspect: float, most: int) -> int:
    return min(most, max(1, round(other * aspect)))


def _shaped(axis: int, along: int, across: int) -> Shape:
    return (across, along) if axis == 1 else (along, across)


def _extent(protect: Mask | None, axis: int) -> int:
    return (
        0
        if protect is None or not protect.any()
        else int(np.ptp(np.flatnonzero(protect.any(axis=1 - axis)))) + 1
    )


def _can_grow(protect: Mask | None, axis: int) -> bool:
    """Whether no protected region runs the whole length of `axis`."""
    if protect is None:
        return True
    regions = ndimage.find_objects(ndimage.label(protect, np.ones((3, 3)))[0])
    return all(box[axis].stop - box[axis].start < protect.shape[axis] for box in regions)
