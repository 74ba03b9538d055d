"""The operators that change the full-size image: direct seams, indirect seams and the crop (§4.4)."""

from ...core.boxes import pieces_of
from ...core.checks import check_pixel_count
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ..plain.crop import best_window
from ..plain.details import CropDetails
from ..seams.carving import Carving
from .choice import ACESC, Choice
from .options import MultiOperator
from .proportions import Proportions, extent

# The most indirect seams, as a share of the rows or columns that hold no subject. More would smear them.
MAX_STRETCH = 0.4


def remove_direct_seams(scene: Scene, choice: Choice, target: Proportions, progress: Progress) -> Carving:
    """Step 2: remove the chosen number of seams, or as many as miss the protected pixels."""
    count = choice.count
    if choice.is_automatic and _blocks_seams(scene.protect, target.other_axis):
        # No indirect seam can pass, so direct seams alone must make the protected pixels fit in the window.
        count = max(count, extent(scene.protect, target.axis) - target.window_length(scene.shape))
    count = min(count, target.excess(scene.shape))

    carving = Carving.of(scene, ACESC)
    seams = carving.free_seams(target.axis, count, grow=False, progress=progress)
    return carving.without(target.axis, seams)


def insert_indirect_seams(
    carved: Carving, choice: Choice, target: Proportions, protect: Mask | None, progress: Progress
) -> Carving:
    """Step 4: insert the chosen number of seams, adjusted so that the crop can hold what is protected.

    `protect` is the user's mask, on the source. The carving's own mask may include subjects as well.
    """
    count = choice.count
    subjects = carved.planes.protect
    if choice.is_automatic and subjects is not None:
        free_lines = (~subjects.any(axis=target.axis)).sum()
        count = max(count, target.growth_to_hold(subjects))
        count = min(count, round(MAX_STRETCH * free_lines))
    if protect is not None:
        count = max(count, target.growth_to_hold(carved.mapping.apply_labels(protect)))
    count = min(count, target.shortfall(carved.shape))

    grown_shape = target.shape(carved.shape[target.axis], carved.shape[target.other_axis] + count)
    check_pixel_count(grown_shape, "The image with its new seams")
    seams = carved.free_seams(target.other_axis, count, grow=True, progress=progress)
    return carved.with_repeats(target.other_axis, seams)


def choose_window(scene: Scene, target: Proportions, options: MultiOperator) -> CropDetails:
    """Step 6: the window to keep. The paper's crop ignores marks and subjects, so it is not always used."""
    assert scene.importance is not None
    if options.spare_subjects or scene.protect is not None:
        return best_window(scene, target.window_shape(scene.shape))
    return _trim_outer_lines(scene.importance, target)


def _trim_outer_lines(saliency: Array, target: Proportions) -> CropDetails:
    """The paper's crop: repeatedly drop whichever of the two outermost lines is the less salient."""
    shape = saliency.shape[0], saliency.shape[1]
    line_sums = saliency.sum(axis=target.other_axis)
    first = 0
    last = len(line_sums) - 1
    for _ in range(target.excess(shape)):
        if line_sums[first] < line_sums[last]:
            first += 1
        else:
            last -= 1
    top, left = target.shape(first, 0)
    return CropDetails(top, left, *target.window_shape(shape))


def _blocks_seams(protect: Mask | None, axis: int) -> bool:
    """Whether a protected region spans all of `axis`, so that every seam that changes that side meets it."""
    if protect is None:
        return False
    spans = [box[axis] for box in ndimage.find_objects(pieces_of(protect))]
    return any(span.stop - span.start == protect.shape[axis] for span in spans)
