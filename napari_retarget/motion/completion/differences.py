"""What differs from the background beside a hole has come with the object, or passes in front of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.boxes import dilated, pieces_of
from ...core.libraries import ndimage
from ...core.types import Array, Mask
from ..tracking.plain import colour_bins
from .views import Comparison

UNLIKE, SURELY_UNLIKE = 2, 4  # in multiples of how much the views of the background differ among themselves
GAP = 0.1  # of the root of the hole's area: how far a piece may lie from it, as behind a pole
SMALLEST_PIECE = 8  # pixels
LARGEST_PIECE = 0.12  # of the hole's area. A larger one may be a neighbour
SMALLEST_OCCLUDER = 0.005  # of the same. A smaller piece has too few colours to be followed by
EDGE = 2  # pixels. What comes so near the edge of the compared area is taken to go on beyond it
BLUR = 3  # pixels that go with a leftover, on each side
SMOOTHING = 5  # pixels, over which an occluder's outline is smoothed
# A piece's own colour is so many times as common on it as in the whole box. The object fills about a sixth of
# the box, so its colours do not pass.
OWN_COLOUR_RATIO = 6


class Differences(NamedTuple):
    leftovers: Mask  # small things that end near the hole, such as a hoof or the tip of a shadow
    occluders: Mask  # things that go on far from it, such as a pole


def differences(comparison: Comparison) -> Differences:
    distance, reach, area = comparison.distance, comparison.reach, np.count_nonzero(comparison.hole)
    leftovers, occluders = np.zeros((2, *distance.shape), bool)
    bins = colour_bins(comparison.colours)
    # What comes so near may cover, on this frame, what the hole hides on the next.
    for piece in _unlike_pieces(comparison.unlikeness, distance <= reach / 2):
        share = np.count_nonzero(piece) / area
        if share >= SMALLEST_OCCLUDER:
            whole = _continued(piece, bins)
            if distance[whole].max() > reach - EDGE:
                occluders |= whole
                continue
        if share <= LARGEST_PIECE and distance[piece].min() <= GAP * area**0.5:
            leftovers |= piece
    smooth = ndimage.uniform_filter(occluders.astype(np.float32), SMOOTHING) > 0.5
    return Differences(dilated(leftovers, BLUR), smooth)


def _unlike_pieces(unlikeness: Array, touched: Mask) -> Iterator[Mask]:
    pieces = pieces_of(unlikeness > UNLIKE)
    sizes = np.bincount(pieces.ravel())
    for number in np.intersect1d(pieces[touched], pieces[unlikeness > SURELY_UNLIKE]):
        if sizes[number] >= SMALLEST_PIECE:
            yield pieces == number


def _continued(piece: Mask, bins: Array) -> Mask:
    """Along its own colours: into the hole, and across background that is much like it."""
    in_box = np.bincount(bins.ravel()) / bins.size
    on_piece = np.bincount(bins[piece], minlength=len(in_box)) / np.count_nonzero(piece)
    regions = pieces_of(piece | (on_piece > OWN_COLOUR_RATIO * in_box)[bins])
    return regions == regions[piece][0]
