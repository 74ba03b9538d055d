"""What seams can do to an image: resize it, amplify its content, and remove an object."""

import math
from dataclasses import replace

import numpy as np

from ...core.checks import checked_shape
from ...core.errors import InputError
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.types import Shape
from ...mapping.blending import blended
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from . import order
from .carving import Carving
from .details import SeamDetails, Transport
from .erase import TOO_MUCH_MARKED, erase, try_erasing
from .options import Seams


def resize(scene: Scene, shape: Shape, options: Seams, progress: Progress) -> Edit:
    """Carve out what is marked for removal, then remove or insert seams to reach `shape` (§4)."""
    if options.scale_first:
        factor = max(shape[0] / scene.shape[0], shape[1] / scene.shape[1])
        return _scale_and_carve(scene, factor, shape, options, progress)
    erasing_share = 0.0 if scene.remove is None else 0.3
    carving = Carving.of(scene, options)
    carving = erase(carving, shape, part(progress, 0, erasing_share))
    return _carve_to(scene, carving, shape, part(progress, erasing_share, 1))


def amplify(scene: Scene, factor: float, options: Seams, progress: Progress) -> Edit:
    """Enlarge by scaling, and carve back to the old size (§4.4)."""
    return _scale_and_carve(scene, factor, scene.shape, options, progress)


def remove(scene: Scene, keep_size: bool, options: Seams, progress: Progress) -> Edit:
    """Carve across the marked object's smaller diameter, and put the size back if asked (§4.6)."""
    if scene.remove is None:
        raise InputError("The remove mask marks no pixel. Mark the object that is to go.")
    carving = try_erasing(Carving.of(scene, options), scene.shape, part(progress, 0, 0.5), force=False)
    if carving is None and scene.protect is not None:
        raise InputError(
            "The marked pixels cannot be removed without cutting a protected region: every seam through "
            "them crosses it. Leave a way through the protect marks, from side to side or top to bottom."
        )
    if carving is None:
        raise InputError(TOO_MUCH_MARKED)
    shape = scene.shape if keep_size else carving.shape
    return _carve_to(scene, carving, shape, part(progress, 0.5, 1))


def _carve_to(scene: Scene, carving: Carving, shape: Shape, progress: Progress) -> Edit:
    """Take `carving` the rest of the way to `shape`, in the order of seams that its options name (§4.2)."""
    both_shrink = shape[0] < carving.shape[0] and shape[1] < carving.shape[1]
    transport: Transport | None = None
    if both_shrink and carving.options.order == "optimal":
        transport = order.transport(scene, carving, shape, part(progress, 0, 0.7))
        carving = order.follow(carving, transport.axes, part(progress, 0.7, 1))
    elif both_shrink and carving.options.order == "alternating":
        carving = order.alternating(carving, shape, progress)
    else:
        carving = _one_side_then_the_other(carving, shape, progress)

    details = SeamDetails(scene.shape, scene.shape, carving.rounds, transport)
    distinct_warnings = tuple(dict.fromkeys(carving.warnings))
    picture = blended(scene, carving.mapping) if carving.options.gradient_domain else None
    return Edit(carving.mapping, details, distinct_warnings, picture)


def _one_side_then_the_other(carving: Carving, shape: Shape, progress: Progress) -> Carving:
    first_axis = 0 if carving.options.order == "height-first" else 1
    second_axis = 1 - first_axis
    counts = [abs(new - old) for new, old in zip(shape, carving.shape, strict=True)]
    # A seam takes time in proportion to the picture's area, which the first side's seams have changed.
    first_work = counts[first_axis] * carving.shape[first_axis]
    second_work = counts[second_axis] * shape[first_axis]
    first_share = first_work / max(1, first_work + second_work)
    carving = carving.resized(first_axis, shape[first_axis], part(progress, 0, first_share))
    return carving.resized(second_axis, shape[second_axis], part(progress, first_share, 1))


def _scale_and_carve(scene: Scene, factor: float, shape: Shape, options: Seams, progress: Progress) -> Edit:
    """Scale evenly by `factor`, and carve the result to `shape`."""
    progress(0, "Scaling")
    sides = [max(new, round(old * factor)) for new, old in zip(shape, scene.shape, strict=True)]
    scaling = Mapping.scaling(scene.shape, checked_shape(sides, "The scaled image"))
    scaled = _scaled_scene(scene, scaling, factor)
    edit = resize(scaled, shape, replace(options, scale_first=False), progress)
    assert isinstance(edit.details, SeamDetails)
    details = replace(edit.details, source_shape=scene.shape)
    return replace(edit, mapping=scaling.then(edit.mapping), details=details)


def _scaled_scene(scene: Scene, scaling: Mapping, factor: float) -> Scene:
    """The scene after `scaling`. Its filter carries a marked pixel into its neighbours, so they go too."""
    scaled = scene.after(scaling)
    if scene.remove is None or not scaling.steps:
        return scaled
    filter_width = 2 * math.ceil(max(1, factor)) + 3
    touched = scaling.apply(scene.remove.astype(np.float32)) > 0
    touched = ndimage.maximum_filter(touched, filter_width)
    protect = None if scaled.protect is None else scaled.protect & ~touched
    return replace(scaled, remove=touched, protect=protect)
