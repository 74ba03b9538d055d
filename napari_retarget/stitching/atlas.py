"""The atlas: all that may be copied from, as one image, so that a shift also chooses the source (§4.4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.boxes import Box
from ..core.libraries import ndimage
from ..core.types import Array, Mask, Shape
from ..mapping.steps import stacked_shape
from ..numerics.kernels import bare_kernel
from ..numerics.levels import levels
from ..numerics.reduce import labels_at
from .options import StitchOptions

# The states of a pixel. Each allows more than the one before it.
UNKNOWN = 0
KNOWN = 1  # it may be compared with, but must not be shown
COPYABLE = 2

FEATURES = 4  # three of colour, and the gradient's magnitude
GRADIENT = 3  # the gradient's place among the features
TEXTURE_WINDOW = 5  # pixels
RESCALINGS = 0.8, 1.25
ONE_SIDED = 1  # a gradient's lowest bit: it was taken beside a hole or a border, and is not compared


class Piece(NamedTuple):
    """A rectangle of one source image."""

    pixels: Array  # (H, W, C)
    state: Array  # (H, W) uint8
    origin: Array  # (H, W) int32: each pixel's flat position in the mapping's sources

    @classmethod
    def of(cls, image: Array, window: Box, alpha: bool, first: int = 0, stride: int | None = None) -> "Piece":
        """A window of an image whose first pixel is number `first` of the sources."""
        pixels = np.atleast_3d(image)[window]
        known = np.ones(pixels.shape[:2], bool)
        if pixels.dtype.kind == "f":
            known = np.isfinite(pixels).all(axis=2)
        if alpha:
            known &= pixels[..., -1] > 0
        height, width = image.shape[:2]
        rows = np.arange(height, dtype=np.int32)[window[0]]
        columns = np.arange(width, dtype=np.int32)[window[1]]
        origin = first + rows[:, None] * (stride or width) + columns
        return cls(pixels, known * np.uint8(COPYABLE), origin)

    @property
    def copyable_area(self) -> int:
        return int(np.count_nonzero(self.state == COPYABLE))

    def limited(self, where: Mask, state: int) -> "Piece":
        """The piece, with the pixels of `where` lowered to `state`."""
        return self._replace(state=np.minimum(self.state, state, out=self.state.copy(), where=where))

    def variants(self, options: StitchOptions) -> Iterator["Piece"]:
        """The piece itself, and then the mirrored, turned and scaled copies that `options` asks for."""
        directions = (1, -1) if options.mirror else (1,)
        for quarter_turns in range(4 if options.rotate else 1):
            for direction in directions:
                yield Piece(*(np.rot90(plane, quarter_turns)[:, ::direction] for plane in self))
        for scale in RESCALINGS if options.rescale else ():
            height, width = (max(1, round(scale * side)) for side in self.state.shape)
            yield Piece(*(labels_at(plane, (height, width)) for plane in self))


class Level(NamedTuple):
    """One level of the atlas's pyramid."""

    features: Array  # (H, W, FEATURES) uint8
    state: Array  # (H, W) uint8

    def at(self, places: Array) -> "Level":
        """Its pixels at `places` (..., 2). Beyond its edge, the edge's pixels go on."""
        positions = np.ravel_multi_index((places[..., 0], places[..., 1]), self.state.shape, mode="clip")
        return Level(self.features.reshape(-1, FEATURES).take(positions, axis=0), self.state.take(positions))

    def halved(self) -> "Level":
        shape = tuple((side + 1) // 2 for side in self.state.shape)
        coarse = Level(np.empty((*shape, FEATURES), np.uint8), np.empty(shape, np.uint8))
        _halve(*self, *coarse)
        return coarse

    def textured(self) -> "Level":
        """The level with its texture, which is the mean gradient nearby, in place of each gradient."""
        known = (self.state != UNKNOWN).astype(np.float32)
        # Roots are averaged, so that one strong edge does not pass for texture.
        total = ndimage.uniform_filter(np.sqrt(self.features[..., GRADIENT] * known), TEXTURE_WINDOW)
        texture = (total / ndimage.uniform_filter(known, TEXTURE_WINDOW).clip(0.01)) ** 2
        features = self.features.copy()
        features[..., GRADIENT] = 2 * np.rint(texture / 2).clip(0, 127)  # an odd one would be ONE_SIDED
        return Level(features, self.state)


@dataclass(frozen=True, eq=False)
class Atlas:
    """Pieces above each other, with an unknown row between them."""

    pixels: Array
    origin: Array
    tops: list[int]  # the first row of each piece
    finest: Level
    alpha: bool

    @classmethod
    def of(cls, pieces: Sequence[Piece], alpha: bool) -> "Atlas":
        shapes = [(len(piece.state) + 1, piece.state.shape[1]) for piece in pieces]
        height, width = stacked_shape(shapes)
        tops = np.cumsum([0] + [rows for rows, _ in shapes[:-1]]).tolist()
        whole = Piece(*(np.zeros((height - 1, width, *plane.shape[2:]), plane.dtype) for plane in pieces[0]))
        for top, piece in zip(tops, pieces, strict=True):
            for whole_plane, plane in zip(whole, piece, strict=True):
                whole_plane[top : top + len(plane), : plane.shape[1]] = plane
        features = np.empty((*whole.state.shape, FEATURES), np.uint8)
        _set_features(_colours(whole, alpha), whole.state, features)
        return cls(whole.pixels, whole.origin, tops, Level(features, whole.state), alpha)

    @property
    def shape(self) -> Shape:
        return len(self.origin), self.origin.shape[1]

    @property
    def whole(self) -> Piece:
        return Piece(self.pixels, self.finest.state, self.origin)

    def without(self, unwanted: Mask) -> "Atlas":
        """The atlas, in which the `unwanted` pixels must not be copied."""
        state = self.whole.limited(unwanted, KNOWN).state
        return replace(self, finest=self.finest._replace(state=state))


def halved(plane: Array, combine: np.ufunc) -> Array:
    """Each 2 × 2 block as one value. An odd last row or column counts twice."""
    even = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    left = combine(even[::2, ::2], even[1::2, ::2])
    right = combine(even[::2, 1::2], even[1::2, 1::2])
    return combine(left, right)


def _colours(piece: Piece, alpha: bool) -> Array:
    """The pixels as at most three 8-bit channels."""
    colours = piece.pixels.copy()
    # What lay under a hole must not even shift the range that colours are measured in.
    known_pixel = np.unravel_index(piece.state.argmax(), piece.state.shape)
    colours[piece.state == UNKNOWN] = piece.pixels[known_pixel]
    if colours.dtype != np.uint8 or alpha or colours.shape[2] > 3:
        return np.rint(255 * levels(colours, alpha, 3)).astype(np.uint8)
    return colours


@bare_kernel
def _set_features(colours: Array, state: Array, features: Array) -> None:
    """I and the magnitude of ∇I, which Eq. 4 compares."""
    height, width, channels = colours.shape
    for y in range(height):
        for x in range(width):
            # Beside a hole or a border, the pixel itself stands in for its neighbour.
            up = y - (y > 0 and state[y - 1, x] > UNKNOWN)
            down = y + (y + 1 < height and state[y + 1, x] > UNKNOWN)
            left = x - (x > 0 and state[y, x - 1] > UNKNOWN)
            right = x + (x + 1 < width and state[y, x + 1] > UNKNOWN)
            vertical = np.int32(0)
            horizontal = np.int32(0)
            for feature in range(GRADIENT):
                channel = min(feature, channels - 1)
                features[y, x, feature] = colours[y, x, channel]
                rise = np.int32(colours[down, x, channel]) - np.int32(colours[up, x, channel])
                run = np.int32(colours[y, right, channel]) - np.int32(colours[y, left, channel])
                vertical += rise * rise
                horizontal += run * run
            # A one-sided difference spans half the distance, so its square counts four times.
            squared = vertical * (1 if down - up == 2 else 4) + horizontal * (1 if right - left == 2 else 4)
            magnitude = int(min(255, np.sqrt(np.float32(squared)) / 2 + 1))
            is_one_sided = down - up + right - left < 4
            features[y, x, GRADIENT] = (magnitude & ~ONE_SIDED) | (ONE_SIDED * is_one_sided)


@bare_kernel
def _halve(features: Array, state: Array, coarse: Array, coarse_state: Array) -> None:
    """Gradients are averaged, not measured again, so that a coarse pixel keeps a measure of its texture."""
    height, width = state.shape
    for i in range(len(coarse_state)):
        for j in range(coarse_state.shape[1]):
            y, x = 2 * i, 2 * j
            y2 = min(y + 1, height - 1)
            x2 = min(x + 1, width - 1)
            coarse_state[i, j] = min(state[y, x], state[y, x2], state[y2, x], state[y2, x2])
            for feature in range(FEATURES):
                upper = np.int32(features[y, x, feature]) + np.int32(features[y, x2, feature])
                lower = np.int32(features[y2, x, feature]) + np.int32(features[y2, x2, feature])
                coarse[i, j, feature] = (upper + lower + 2) >> 2
            upper_bits = features[y, x, GRADIENT] | features[y, x2, GRADIENT]
            lower_bits = features[y2, x, GRADIENT] | features[y2, x2, GRADIENT]
            one_sided = (upper_bits | lower_bits) & ONE_SIDED
            coarse[i, j, GRADIENT] = (coarse[i, j, GRADIENT] & ~ONE_SIDED) | one_sided
