"""Plain scaling."""

from ...core.progress import Progress
from ...core.types import Shape
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from .options import Scale


def resize(scene: Scene, shape: Shape, options: Scale, progress: Progress) -> Edit:
    """Scale to `shape`, with a warning if that stretches a protected region."""
    mapping = Mapping.scaling(scene.shape, shape)
    aspect_mismatch = abs(shape[0] * scene.shape[1] - shape[1] * scene.shape[0])
    keeps_proportions = aspect_mismatch <= max(*scene.shape, *shape)  # to within a pixel
    if scene.protect is None or keeps_proportions:
        return Edit(mapping)
    warning = "The protected region lost its shape: scaling stretches everything alike. Use another method."
    return Edit(mapping, warnings=(warning,))
