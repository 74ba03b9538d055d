"""Padding."""

import numpy as np

from ...core.progress import Progress
from ...core.sizes import fit_aspect
from ...core.types import Shape
from ...mapping import steps
from ...mapping.backdrops import Backdrop, Blur, Colour
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ..plain.details import CropDetails
from ..plain.harmless import without_margins
from .options import Pad


def resize(scene: Scene, shape: Shape, options: Pad, progress: Progress) -> Edit:
    progress(0, "Choosing a window")
    window = CropDetails(0, 0, *scene.shape)
    if options.crop:
        window = without_margins(scene, fit_aspect(scene.shape, shape[1] / shape[0]))
    backdrop = Blur() if options.colour is None else Colour(*options.colour)
    padded = between_bands((window.height, window.width), shape, backdrop)
    return Edit(window.mapping(scene.shape).then(padded), window)


def between_bands(source_shape: Shape, shape: Shape, backdrop: Backdrop, first_share: float = 0.5) -> Mapping:
    """Scale evenly to fit in `shape`, and pad. The first band has `first_share` of what is left."""
    if fit_aspect(source_shape, shape[1] / shape[0]) == source_shape:
        return Mapping.scaling(source_shape, shape)
    inner = fit_aspect(shape, source_shape[1] / source_shape[0])
    left_over = np.subtract(shape, inner)
    axis = int(left_over.argmax())
    first = round(first_share * left_over[axis])
    bands = steps.Pad(inner, axis, (first, int(left_over[axis]) - first), backdrop)
    return Mapping.scaling(source_shape, inner).then(Mapping.of(bands))
