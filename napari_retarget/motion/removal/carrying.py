"""Carrying the pixels that go behind a hole along with the background, from one frame to the next.

Pixels are only ever copied, so they never blur. Each remembers how far its true place is from the pixel
that it stands on, so that rounding does not add up either.
"""

from typing import NamedTuple

import numpy as np

from ...core.boxes import bounds, dilated, grown, widened
from ...core.types import Array
from ...mapping.clip import Clip
from ...numerics.kernels import bare_kernel
from ..colours import Colours
from .background import Backdrop
from .holes import Holes

BAND = 3  # pixels around what is suspect. They are carried too, to be compared with the frame
MOST_SAMPLES = 2000  # pixels of the band
MOST_GAIN = 2.0  # of contrast, for what is borrowed in a fade
OFFSET_STEPS = 8  # in a pixel, in a temporary file
# What a map of entries holds for a pixel that has no entry in the layer.
OBSERVED = -1
UNKNOWN = -2


class Layer(NamedTuple):
    """What lies behind the hole of one frame, and its band. Each field has an entry for each pixel."""

    pixels: Array  # flat positions, in rising order
    values: Array  # (N, C)
    frames: Array  # the frame that each was copied from
    places: Array  # its flat position there
    is_seen: Array  # whether that frame showed this very spot, or only one that looks alike
    offsets: Array  # (N, 2) float32: its true place, less that of its pixel
    # Since then, the scene's values have been multiplied by the gain, and then the light has been added.
    gain: Array  # float32
    light: Array  # (N, C)

    def only(self, chosen: Array) -> "Layer":
        entries = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Layer(*(field.take(entries, axis=0) for field in self))

    def packed(self) -> list[Array]:
        """For a temporary file. All pixels from one frame have the same gain and light."""
        frames, firsts = np.unique(self.frames, return_index=True)
        offsets = np.rint(self.offsets.T * OFFSET_STEPS).astype(np.int8)
        return [*self[:5], offsets, frames, self.gain[firsts], self.light[firsts]]

    @classmethod
    def unpacked(cls, arrays: list[Array]) -> "Layer":
        pixels, values, frames, places, is_seen, offsets, lit_frames, gains, lights = arrays
        entries = lit_frames.searchsorted(frames)
        offsets = np.ascontiguousarray(offsets.T) / np.float32(OFFSET_STEPS)
        return cls(pixels, values, frames, places, is_seen, offsets, gains[entries], lights[entries])

    def relit(self) -> Array:
        """(N, C): the values as the scene would show them now."""
        with np.errstate(invalid="ignore", over="ignore"):
            return self.values * self.gain[:, None] + self.light

    def before(self, other: "Layer") -> "Layer":
        """With the entries of `other` wherever it has none."""
        is_new = ~np.isin(other.pixels, self.pixels, kind="table")
        if not is_new.any():
            return self
        both = Layer(*map(np.concatenate, zip(self, other.only(is_new), strict=True)))
        return both.only(both.pixels.argsort(kind="stable"))


class Moment:
    """One frame, its hole, and what has been carried into that."""

    def __init__(self, time: int, clip: Clip, holes: Holes, colours: Colours) -> None:
        self.time = time
        self.frame = np.ascontiguousarray(np.atleast_3d(clip.frame(time)))
        self.hole = holes.read(time)
        self.suspect = holes.suspect(time)
        self.occluders = grown(holes.occluders(time), BAND)
        self.hidden = self.suspect | self.occluders  # The frame does not show the background here.
        self.alpha = clip.alpha
        self.layer = self.observed(np.empty(0, np.int32))
        self._colours = colours
        self._backdrop: Backdrop | None = None
        self._alignment: tuple[Array, Array, float] | None = None  # pixels, their places there, the gain

    @property
    def backdrop(self) -> Backdrop:
        if self._backdrop is None:
            self._backdrop = Backdrop(self.frame, self.hidden, self._colours)
        return self._backdrop

    def observed(self, pixels: Array) -> Layer:
        """The frame's own pixels, as a layer."""
        values = self.frame.reshape(self.hole.size, -1).take(pixels, axis=0)
        frames = np.full(len(pixels), self.time, np.int32)
        is_seen, offsets = np.ones(len(pixels), bool), np.zeros((len(pixels), 2), np.float32)
        light = np.zeros(values.shape, np.result_type(values, np.float32))
        return Layer(
            pixels, values, frames, pixels.copy(), is_seen, offsets, np.ones(len(pixels), np.float32), light
        )

    def align_with(self, neighbour: "Moment", gain: float) -> None:
        """Find where the hole and its band lie in the frame before, or in the one after."""
        if not self.suspect.any():
            return
        box = widened(bounds(self.suspect), BAND, (len(self.hole), self.hole.shape[1]))
        with_band = np.zeros_like(self.hole)
        with_band[box] = dilated(self.suspect[box], BAND)
        pixels = np.flatnonzero(with_band).astype(np.int32)
        places = self.backdrop.places_in(
            neighbour.backdrop, np.column_stack(np.divmod(pixels, self.hole.shape[1]))
        )
        self._alignment = pixels, places, gain

    def take_from(self, neighbour: "Moment") -> None:
        """Carry what the neighbour shows, or has behind its own hole. Without an alignment, nothing is."""
        if self._alignment is None:
            return
        pixels, places, gain = self._alignment
        entries = np.where(neighbour.hidden, np.int32(UNKNOWN), np.int32(OBSERVED))
        entries.flat[neighbour.layer.pixels] = np.arange(len(neighbour.layer.pixels))
        sources, offsets = np.empty_like(pixels), np.empty_like(places, order="C")
        _find_nearest(np.ascontiguousarray(places), entries, neighbour.layer.offsets, sources, offsets)

        is_found = sources >= 0
        layer = neighbour.observed(sources[is_found])
        entry = entries.take(layer.pixels)
        behind = np.flatnonzero(entry >= 0)
        for field, carried in zip(layer[1:], neighbour.layer.only(entry[behind])[1:], strict=True):
            field[behind] = carried
        light = gain * layer.light + self._light_since(neighbour, gain, pixels[is_found], sources[is_found])
        self.layer = layer._replace(
            pixels=pixels[is_found], offsets=offsets[is_found], gain=gain * layer.gain, light=light
        )
        if gain > 1:  # A faint frame has too few levels, and too much noise.
            self.layer = self.layer.only(self.layer.gain <= MOST_GAIN)

    def _light_since(self, neighbour: "Moment", gain: float, pixels: Array, sources: Array) -> Array:
        """(C,): how much brighter the band has become, by the mean of the middle half of its changes."""
        both_show = np.flatnonzero(~self.hidden.take(pixels) & ~neighbour.hidden.take(sources))
        both_show = both_show[:: len(both_show) // MOST_SAMPLES + 1]
        now, then = self.observed(pixels[both_show]), neighbour.observed(sources[both_show])
        with np.errstate(invalid="ignore", over="ignore"):
            changes = np.nan_to_num(now.relit() - gain * then.relit(), posinf=0, neginf=0)
        middle = np.sort(changes, axis=0)[len(changes) // 4 : len(changes) - len(changes) // 4]
        return (middle / max(1, len(middle))).sum(axis=0)


@bare_kernel
def _find_nearest(places: Array, entries: Array, true_offsets: Array, sources: Array, offsets: Array) -> None:
    """For each of `places`, the known pixel whose true place is nearest, or −1 if none is within a pixel."""
    height, width = entries.shape
    for number in range(len(places)):
        down, across = places[number, 0], places[number, 1]
        row, column = round(down), round(across)
        sources[number] = -1
        least = 1.0
        for y in range(max(row - 1, 0), min(row + 2, height)):
            for x in range(max(column - 1, 0), min(column + 2, width)):
                entry = entries[y, x]
                off_down = y - down + (true_offsets[entry, 0] if entry >= 0 else 0.0)
                off_across = x - across + (true_offsets[entry, 1] if entry >= 0 else 0.0)
                distance = off_down * off_down + off_across * off_across
                if entry != UNKNOWN and distance < least:
                    least, sources[number] = distance, y * width + x
                    offsets[number, 0], offsets[number, 1] = off_down, off_across
