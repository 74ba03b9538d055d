"""All that may be copied from, as one image: so a shift also chooses the source (§4.4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box
from ...core.types import Array, Mask
from ...mapping.steps import stacked_shape
from ...numerics.kernels import kernel
from ...numerics.levels import levels
from .options import ShiftMap

UNKNOWN, KNOWN, COPYABLE = range(3)  # a known pixel may be compared with, but must not be shown
ONE_SIDED = 1  # a gradient's lowest bit: it was taken beside a hole or a border, and is not compared


class Piece(NamedTuple):
    pixels: Array  # (H, W, C)
    state: Array  # (H, W) uint8
    origin: Array  # (H, W) int32: each pixel's flat position in the mapping's sources

    @classmethod
    def of(cls, image: Array, window: Box, alpha: bool, first: int = 0, stride: int | None = None) -> "Piece":
        """A window of an image whose first pixel is number `first` of the sources."""
        pixels = np.atleast_3d(image)[window]
        known = (
            np.isfinite(pixels).all(axis=2) if pixels.dtype.kind == "f" else np.ones(pixels.shape[:2], bool)
        )
        if alpha:
            known &= pixels[..., -1] > 0
        rows, columns = (
            np.arange(size, dtype=np.int32)[side] for size, side in zip(image.shape, window, strict=False)
        )
        return cls(
            pixels, known * np.uint8(COPYABLE), first + rows[:, None] * (stride or image.shape[1]) + columns
        )

    def limited(self, where: Mask, state: int) -> "Piece":
        return self._replace(state=np.where(where, np.minimum(self.state, state), self.state))

    def variants(self, options: ShiftMap) -> Iterator["Piece"]:
        """The piece itself, and then its mirrored and turned copies."""
        for turns in range(4 if options.rotate else 1):
            for flip in (1, -1) if options.mirror else (1,):
                yield Piece(*(np.rot90(plane, turns)[:, ::flip] for plane in self))


class Level(NamedTuple):
    """One level of the pyramid."""

    features: Array  # (H, W, 4) uint8: three of colour, and the gradient's magnitude
    state: Array

    def halved(self) -> "Level":
        return Level(*_halved(self.features, self.state))


@dataclass(frozen=True, eq=False)
class Atlas:
    """Pieces above each other, with an unknown row between them."""

    pixels: Array
    origin: Array
    tops: list[int]
    finest: Level

    @classmethod
    def of(cls, pieces: Sequence[Piece], alpha: bool) -> "Atlas":
        shapes = [(len(piece.state) + 1, piece.state.shape[1]) for piece in pieces]
        height, width = stacked_shape(shapes)
        tops = np.cumsum([0] + [rows for rows, _ in shapes[:-1]]).tolist()
        pixels, state, origin = (
            np.zeros((height - 1, width, *plane.shape[2:]), plane.dtype) for plane in pieces[0]
        )
        for top, piece in zip(tops, pieces, strict=True):
            for whole, plane in zip((pixels, state, origin), piece, strict=True):
                whole[top : top + len(plane), : plane.shape[1]] = plane
        # What lay under a hole must not even shift the range that colours are measured in.
        measured = pixels.copy()
        measured[state == UNKNOWN] = pixels[np.unravel_index(state.argmax(), state.shape)]
        if measured.dtype != np.uint8 or alpha or measured.shape[2] > 3:
            measured = np.rint(255 * levels(measured, alpha, 3)).astype(np.uint8)
        return cls(pixels, origin, tops, Level(_features(measured, state), state))


@kernel
def _features(colours: Array, state: Array) -> Array:
    height, width, channels = colours.shape
    features = np.empty((height, width, 4), np.uint8)
    for y in range(height):
        for x in range(width):
            # Beside a hole or a border, the difference is one-sided.
            up, down = y - (y > 0 and state[y - 1, x] > 0), y + (y + 1 < height and state[y + 1, x] > 0)
            left, right = x - (x > 0 and state[y, x - 1] > 0), x + (x + 1 < width and state[y, x + 1] > 0)
            vertical = horizontal = np.int32(0)
            for lane in range(3):
                c = min(lane, channels - 1)
                features[y, x, lane] = colours[y, x, c]
                vertical += (np.int32(colours[down, x, c]) - np.int32(colours[up, x, c])) ** 2
                horizontal += (np.int32(colours[y, right, c]) - np.int32(colours[y, left, c])) ** 2
            squared = vertical * (1 if down - up == 2 else 4) + horizontal * (1 if right - left == 2 else 4)
            slope = int(min(255, np.sqrt(np.float32(squared)) / 2 + 1)) & ~ONE_SIDED
            features[y, x, 3] = slope | ONE_SIDED * (down - up + right - left < 4)
    return features


@kernel
def _halved(features: Array, state: Array) -> tuple[Array, Array]:
    """Gradients are averaged, not measured again, so that a coarse pixel still knows its texture."""
    height, width = state.shape
    coarse = np.empty(((height + 1) // 2, (width + 1) // 2, 4), np.uint8)
    least = np.empty(coarse.shape[:2], np.uint8)
    for i in range(len(least)):
        for j in range(least.shape[1]):
            y, x, y2, x2 = 2 * i, 2 * j, min(2 * i + 1, height - 1), min(2 * j + 1, width - 1)
            least[i, j] = min(state[y, x], state[y, x2], state[y2, x], state[y2, x2])
            for c in range(4):
                upper = np.int32(features[y, x, c]) + np.int32(features[y, x2, c])
                coarse[i, j, c] = (
                    upper + np.int32(features[y2, x, c]) + np.int32(features[y2, x2, c]) + 2
                ) >> 2
            doubts = features[y, x, 3] | features[y, x2, 3] | features[y2, x, 3] | features[y2, x2, 3]
            coarse[i, j, 3] = coarse[i, j, 3] & ~ONE_SIDED | doubts & ONE_SIDED
    return coarse, least


def halved(plane: Array, combine: np.ufunc) -> Array:
    """Each 2 × 2 block as one value. An odd last row or column counts twice."""
    even = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    return combine(combine(even[::2, ::2], even[1::2, ::2]), combine(even[::2, 1::2], even[1::2, 1::2]))
