"""The samples, as napari layers."""

from collections.abc import Callable
from functools import partial

from skimage import data
from skimage.measure import regionprops

from .. import operations, samples
from .layers.marks import cut_out_arguments, marks_layer_arguments
from .layers.owned import METADATA
from .layers.picture_files import LayerData
from .layers.room import room_beside


def _layers(sample: samples.Sample) -> list[LayerData]:
    roles, outlines = zip(*sample.marks, strict=True)
    shapes = marks_layer_arguments(f"{sample.name} marks", roles, sample.image, sample.image.shape[:2])
    shapes["shape_type"] = [outline.kind for outline in outlines]
    return [
        (sample.image, {"name": sample.name, "rgb": sample.image.ndim == 3}, "image"),
        ([outline.vertices for outline in outlines], shapes, "shapes"),
    ]


def _opened(make: Callable[[], samples.Sample]) -> list[LayerData]:
    return _layers(make())


astronaut = partial(_opened, samples.astronaut)
rocket = partial(_opened, samples.rocket)
coffee = partial(_opened, samples.coffee)
towers = partial(_opened, samples.towers)
cat = partial(_opened, samples.cat)
masts = partial(_opened, samples.masts)
cameraman = partial(_opened, samples.cameraman)


def launch_pad() -> list[LayerData]:
    sample = samples.launch_pad()
    image, handles = _layers(sample._replace(marks=[mark for mark in sample.marks if mark[0] != "object"]))
    cut_out = cut_out_arguments(sample.name, "object", sample.image)
    return [image, (sample.mask("object").astype("u1"), cut_out, "labels"), handles]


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
