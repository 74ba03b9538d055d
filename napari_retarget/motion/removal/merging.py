"""Making one fill of what was carried from the past and from the future."""

import numpy as np

from ...core.boxes import Box, bounds, widened
from ...core.types import Array
from ...mapping.blending import blended
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...mapping.steps import Copy
from ...numerics.interpolation import interpolated
from ...numerics.reduce import stretched
from ..colours import Colours
from .carrying import BAND, Layer, Moment

MOST_SAMPLES = 500  # pixels of the band
LATTICE = 24  # places along each side of a hole, at which a layer's mismatch is estimated
REACH = 10  # pixels along the rim, over which its mismatch is averaged
NOISE = 30.0  # squared 8-bit levels
AGEING = 0.5  # the power of a pixel's distance in frames, by which its mismatch is raised


def best_of(layers: list[Layer], moment: Moment, colours: Colours) -> tuple[Layer, Array]:
    """Each pixel of the hole from the layer that fits its rim best; and the number of that layer."""
    layers_in_hole = [layer.only(moment.hole.flat[layer.pixels]) for layer in layers]
    costs = [_costs(layer, own, moment, colours) for layer, own in zip(layers, layers_in_hole, strict=True)]
    numbers = np.repeat(np.arange(len(layers)), list(map(len, costs)))
    both = Layer(*map(np.concatenate, zip(*layers_in_hole, strict=True)))
    order = np.lexsort((np.concatenate(costs), ~both.is_seen, both.pixels))
    best = order[np.unique(both.pixels[order], return_index=True)[1]]
    return both.only(best), numbers[best]


def _costs(layer: Layer, in_hole: Layer, moment: Moment, colours: Colours) -> Array:
    """How much the layer differs from the frame on the nearby rim, and how old it is."""
    age = (1.0 + abs(in_hole.frames - moment.time)) ** AGEING
    band = layer.only(~moment.hole.flat[layer.pixels])
    band = band.only(np.arange(0, len(band.pixels), len(band.pixels) // MOST_SAMPLES + 1))
    if len(band.pixels) == 0 or len(in_hole.pixels) == 0:
        return age * 255**2
    carried, observed = (
        colours(one[None], (1, len(one)))[0] for one in (band.values, moment.observed(band.pixels).values)
    )
    errors = ((carried - observed) ** 2).mean(axis=1, keepdims=True)

    box = bounds(moment.hole)
    lattice = np.stack(
        np.meshgrid(*(np.linspace(side.start, side.stop - 1, LATTICE) for side in box), indexing="ij"), 2
    )
    rim = np.column_stack(np.unravel_index(band.pixels, moment.hole.shape))
    coarse = interpolated(rim / REACH, errors, lattice.reshape(-1, 2) / REACH).reshape(LATTICE, LATTICE)
    mismatch = stretched(coarse, moment.hole[box].shape)[_within(box, in_hole.pixels, moment.hole.shape)]
    return age * (NOISE + mismatch)


def blend(layers: list[Layer], best: Layer, numbers: Array, moment: Moment) -> Array:
    """The values of `best`, with its stitches to the frame and between the layers smoothed over."""
    shape = moment.hole.shape
    box = widened(bounds(moment.hole), BAND, (shape[0], shape[1]))
    height, width = moment.hole[box].shape
    # The frame and the layers stand above each other, with an unknown row under each.
    sheets = np.zeros((1 + len(layers), height + 1, width, moment.frame.shape[2]), moment.frame.dtype)
    is_known = np.zeros(sheets.shape[:3], bool)
    sheets[0, :height], is_known[0, :height] = moment.frame[box], ~moment.hole[box]
    for number, layer in enumerate(layers, 1):
        places = _within(box, layer.pixels, shape)
        sheets[number][places], is_known[number][places] = layer.values, True

    places = _within(box, best.pixels, shape)
    index = np.arange(height * width, dtype=np.int32).reshape(height, width)
    index[places] += (1 + numbers) * (height + 1) * width
    region = np.zeros((height, width), bool)
    region[places] = True
    scene = Scene(np.vstack(list(sheets)), moment.alpha, remove=~np.vstack(list(is_known)))
    return blended(scene, Mapping.of(Copy(scene.shape, index)), region)[places]


def _within(box: Box, pixels: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    rows, columns = np.divmod(pixels, shape[1])
    return rows - box[0].start, columns - box[1].start
