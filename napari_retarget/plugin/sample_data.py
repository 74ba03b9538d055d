"""The samples, as napari layers."""

from typing import Any

from skimage import data
from skimage.measure import regionprops

from .. import operations, samples
from .layers.marks import cut_out_arguments, marks_layer_arguments
from .layers.owned import METADATA
from .layers.room import room_beside

LayerData = tuple[Any, dict[str, Any], str]


def _layers(sample: samples.Sample) -> list[LayerData]:
    roles, outlines = zip(*sample.marks, strict=True)
    shapes = marks_layer_arguments(f"{sample.name} marks", roles, sample.image, sample.image.shape[:2])
    shapes["shape_type"] = [outline.kind for outline in outlines]
    return [
        (sample.image, {"name": sample.name, "rgb": sample.image.ndim == 3}, "image"),
        ([outline.vertices for outline in outlines], shapes, "shapes"),
    ]


def astronaut() -> list[LayerData]:
    return _layers(samples.astronaut())


def rocket() -> list[LayerData]:
    return _layers(samples.rocket())


def coffee() -> list[LayerData]:
    return _layers(samples.coffee())


def towers() -> list[LayerData]:
    return _layers(samples.towers())


def launch_pad() -> list[LayerData]:
    sample = samples.launch_pad()
    image, handles = _layers(sample._replace(marks=[mark for mark in sample.marks if mark[0] != "object"]))
    cut_out = cut_out_arguments(sample.name, "object", sample.image)
    return [image, (sample.mask("object").astype("u1"), cut_out, "labels"), handles]


def cat() -> list[LayerData]:
    return _layers(samples.cat())


def masts() -> list[LayerData]:
    return _layers(samples.masts())


def cameraman() -> list[LayerData]:
    return _layers(samples.cameraman())


def labelled_coins() -> list[LayerData]:
    """It comes with a result, so that there is a mapping to apply."""
    image, labels = data.coins(), samples.coin_labels()
    result = operations.resize(image, (len(image), 3 * image.shape[1] // 4), "warp", importance=labels > 0)
    beside = {
        "translate": (0, room_beside(image.shape[1])),
        "metadata": {METADATA: {"mapping": result.mapping}},
    }
    return [
        (image, {"name": "coins"}, "image"),
        (result.image, {"name": "coins result", **beside}, "image"),
        ([coin.centroid for coin in regionprops(labels)], {"name": "centres", "size": 6}, "points"),
        (labels, {"name": "coin labels", "opacity": 0.4}, "labels"),
    ]
