"""The samples, as napari layers."""

from typing import Any

from .. import samples
from .marks import marks_layer_arguments

LayerData = tuple[Any, dict[str, Any], str]


def _layers(sample: samples.Sample) -> list[LayerData]:
    roles, outlines = zip(*sample.marks, strict=True)
    shapes = marks_layer_arguments(f"{sample.name} marks", roles, sample.image, sample.image.shape[:2])
    shapes["shape_type"] = [outline.kind for outline in outlines]
    return [
        (sample.image, {"name": sample.name, "rgb": sample.image.ndim == 3}, "image"),
        ([outline.vertices for outline in outlines], shapes, "shapes"),
    ]


def rocket() -> list[LayerData]:
    return _layers(samples.rocket())
