"""Decomposition (§4.1): the objects are cut out, and the holes that they leave are filled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.boxes import grown, union
from ...core.checks import checked_mask, checked_region
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...fill import fill
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...stitching.options import StitchOptions
from .objects import Cutout, covered_by
from .options import Tear

# The pixels just outside a mask are mixed with the object. They are filled too, or they would leave a ghost.
MARGIN = 0.004  # of the image's longer side
LEAST_MARGIN = 3  # pixels


@dataclass(frozen=True, eq=False)
class Layers:
    """An image as a complete background, and the objects in front of it."""

    scene: Scene
    cutouts: Sequence[Cutout]  # from back to front
    filling: Mapping  # from the image to the background
    background: Array

    def reduced(self, pixels: int) -> "Layers":
        """A copy of about `pixels` pixels, to composite previews from. Handles keep their full size."""
        scene = self.scene
        scaling = Mapping.scaling(scene.shape, shape_within(scene.shape, pixels))
        cutouts = [_scaled(cutout, scaling, scene) for cutout in self.cutouts]
        image = scaling.apply(scene.image, alpha=scene.alpha)
        background = scaling.apply(self.background, alpha=scene.alpha)
        return Layers(Scene(image, scene.alpha), cutouts, Mapping.identity(scaling.shape), background)


def decompose(scene: Scene, cutouts: Sequence[Cutout], options: Tear, progress: Progress) -> Layers:
    """Fill the hole behind the objects, and then fill again whatever is marked for a touch-up."""
    hole = _hole(scene, cutouts)
    source = checked_region(options.source, scene.shape, "source")
    touch_up = checked_mask(options.touch_up, scene.shape, "touch-up")
    stitching = StitchOptions(blend=options.blend, avoid_subjects=options.avoid_subjects)

    filling = Mapping.identity(scene.shape)
    background = scene.image
    for mask, report in (hole, part(progress, 0, 0.5)), (touch_up, part(progress, 0.5, 1)):
        if mask is None or not mask.any():
            continue
        unfilled = Scene(background, scene.alpha, remove=mask)
        edit = fill.remove(unfilled, source, (), stitching, report)
        assert edit.picture is not None
        filling = filling.then(edit.mapping)
        background = edit.picture
    return Layers(scene, cutouts, filling, background)


def _hole(scene: Scene, cutouts: Sequence[Cutout]) -> Mask:
    """What the background lacks: the objects, a margin along their torn edges, and what is removed."""
    objects = covered_by(cutouts, scene.shape)
    torn = covered_by([cutout for cutout in cutouts if cutout.is_torn], scene.shape)
    margin = max(LEAST_MARGIN, round(MARGIN * max(scene.shape)))
    hole = grown(torn, margin) | objects
    if hole.all():  # With the margin, nothing would be left to fill from.
        hole = objects
    return union([hole, scene.remove], scene.shape)


def _scaled(cutout: Cutout, scaling: Mapping, scene: Scene) -> Cutout:
    mask = scaling.apply_labels(covered_by([cutout], scene.shape))
    corners = cutout.box * np.divide(scaling.shape, scene.shape)
    corners[1] += 1  # Truncation then rounds both corners outwards.
    box = corners.astype(int).clip(0, scaling.shape)
    (top, left), (bottom, right) = box
    return replace(cutout, box=box, mask=mask[top:bottom, left:right])
