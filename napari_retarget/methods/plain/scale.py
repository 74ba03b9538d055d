"""Plain scaling."""

from ...core.progress import Progress
from ...core.types import Shape
from ...mapping.mapping import Mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from .options import Scale


def resize(scene: Scene, shape: Shape, options: Scale, progress: Progress) -> Edit:
    mapping = Mapping.scaling(scene.shape, shape)
    skew = abs(shape[0] * scene.shape[1] - shape[1] * scene.shape[0])
    if scene.protect is None or skew <= max(scene.shape):  # the same proportions, to within a pixel
        return Edit(mapping)
    warning = "The protected region lost its shape: scaling stretches everything alike. Use another method."
    return Edit(mapping, warnings=(warning,))
