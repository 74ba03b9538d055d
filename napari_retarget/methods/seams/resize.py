"""What seams can do to an image: resize it, amplify its content, and remove an object."""

import math
from dataclasses import replace

from scipy import ndimage

from ...core.checks import checked_shape
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.types import Shape
from ...mapping.blending import blended
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from . import order
from .carving import Carving
from .details import SeamDetails, Transport
from .erase import erase, erase_sparing
from .options import Seams


def resize(scene: Scene, shape: Shape, options: Seams, progress: Progress) -> Edit:
    """Carve out what is marked for removal, then remove or insert seams to reach `shape` (§4)."""
    if options.scale_first:
        factor = max(shape[0] / scene.shape[0], shape[1] / scene.shape[1])
        return _scale_and_carve(scene, factor, shape, options, progress)
    erased = 0.0 if scene.remove is None else 0.3
    carving = erase(Carving.of(scene, options), shape, part(progress, 0, erased))
    return _edit(scene, *_carve_to(scene, carving, shape, part(progress, erased, 1)))


def amplify(scene: Scene, factor: float, options: Seams, progress: Progress) -> Edit:
    """Enlarge by scaling, and carve back to the old size (§4.4)."""
    return _scale_and_carve(scene, factor, scene.shape, options, progress)


def remove(scene: Scene, keep_size: bool, options: Seams, progress: Progress) -> Edit:
    """Carve across the marked object's smaller diameter, and put the size back if asked (§4.6)."""
    if scene.remove is None:
        raise InputError("The remove mask marks no pixel. Mark the object that is to go.")
    carving = erase_sparing(Carving.of(scene, options), scene.shape, part(progress, 0, 0.5))
    if carving is None and scene.protect is not None:
        raise InputError(
            "The marked pixels cannot be removed without cutting a protected region: every seam through "
            "them crosses it. Leave a way through the protect marks, from side to side or top to bottom."
        )
    if carving is None:
        raise InputError("The remove mask leaves too little of the image to carve around. Mark less.")
    return _edit(
        scene, *_carve_to(scene, carving, scene.shape if keep_size else carving.shape, part(progress, 0.5, 1))
    )


def _carve_to(
    scene: Scene, carving: Carving, shape: Shape, progress: Progress
) -> tuple[Carving, Transport | None]:
    sequence = carving.options.order
    changes = [new - old for new, old in zip(shape, carving.shape, strict=True)]
    if max(changes) < 0 and sequence == "alternating":
        return order.alternating(carving, shape, progress), None
    if max(changes) < 0 and sequence == "optimal":
        transport = order.transport(scene, carving, shape, part(progress, 0, 0.7))
        return order.follow(carving, transport.axes, part(progress, 0.7, 1)), transport
    first, second = (0, 1) if sequence == "height-first" else (1, 0)
    turn = abs(changes[first]) / max(1, abs(changes[0]) + abs(changes[1]))
    carving = carving.resized(first, shape[first], part(progress, 0, turn))
    return carving.resized(second, shape[second], part(progress, turn, 1)), None


def _edit(scene: Scene, carving: Carving, transport: Transport | None) -> Edit:
    details = SeamDetails(scene.shape, scene.shape, carving.rounds, transport)
    picture = blended(scene, carving.mapping) if carving.options.gradient_domain else None
    return Edit(carving.mapping, details, tuple(dict.fromkeys(carving.warnings)), picture)


def _scale_and_carve(scene: Scene, factor: float, shape: Shape, options: Seams, progress: Progress) -> Edit:
    progress(0, "Scaling")
    sides = [max(new, round(old * factor)) for new, old in zip(shape, scene.shape, strict=True)]
    scaling = Mapping.scaling(scene.shape, checked_shape(sides, "The scaled image"))
    scaled = scene.after(scaling)
    if scene.remove is not None and scaling.steps:
        # The filter carries a marked pixel into its neighbours, so they must go too.
        touched = scaling.apply(scene.remove.astype("f4")) > 0
        touched = ndimage.maximum_filter(touched, 2 * math.ceil(max(1, factor)) + 3)
        scaled = replace(
            scaled, remove=touched, protect=None if scaled.protect is None else scaled.protect & ~touched
        )
    edit = resize(scaled, shape, replace(options, scale_first=False), progress)
    assert isinstance(edit.details, SeamDetails)
    return replace(
        edit, mapping=scaling.then(edit.mapping), details=replace(edit.details, source_shape=scene.shape)
    )
