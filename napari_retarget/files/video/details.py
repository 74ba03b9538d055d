"""What a clip has beside its pixels."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from .source import ClipSource

# As ITU-T H.273 numbers matrices, primaries and transfer functions.
BT709, UNSPECIFIED, BT601, SRGB = 1, 2, 6, 13
LIMITED_RANGE, FULL_RANGE = 1, 2  # as FFmpeg numbers them


class YuvFormat(NamedTuple):
    """How RGB is stored as YUV. The defaults are for pictures that were not."""

    matrix: int = BT709
    primaries: int = BT709
    transfer: int = SRGB
    range: int = LIMITED_RANGE
    bits: int = 8
    subsampling: str = "420"


class Timing(NamedTuple):
    tick: Fraction  # in seconds
    starts: tuple[int, ...]  # of each frame, in ticks
    end: int  # of the last frame

    @property
    def lengths(self) -> list[int]:
        """Of each frame, in ticks."""
        return [stop - start for start, stop in pairwise((*self.starts, self.end))]

    @property
    def milliseconds(self) -> tuple[float, ...]:
        per_tick = float(1000 * self.tick)
        return tuple(length * per_tick for length in self.lengths)

    @property
    def rate(self) -> Fraction:
        """The mean number of frames a second."""
        return (len(self.starts) / ((self.end - self.starts[0]) * self.tick)).limit_denominator(1001)


@dataclass(frozen=True, eq=False)
class VideoDetails:
    source: ClipSource
    codec: str  # FFmpeg's name
    timing: Timing
    colours: YuvFormat
    pixel_aspect: Fraction  # an upright pixel's width over its height
    sound_tracks: tuple[int, ...]  # the indices of their streams in the source
    tags: dict[str, str]  # such as the title, the date and the place
    stored_shape: tuple[int, int]
    window: tuple[slice, slice]  # the part of a stored frame that players show
    states_matrix: bool  # if not, `colours` has the one that players assume


def as_fraction(rational: Any) -> Fraction:
    """PyAV 19 has a type of its own for these, which overflows and cannot be pickled."""
    return Fraction(rational.numerator, rational.denominator)
