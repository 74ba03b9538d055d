"""How densely a picture's pixels lie, or at least their proportions."""

import math
from fractions import Fraction
from typing import NamedTuple

NO_UNIT, INCH, CENTIMETRE = 1, 2, 3  # as TIFF and EXIF number them
CENTIMETRES_PER_INCH = Fraction(254, 100)
LARGEST_TERM = 2**32 - 1  # of a rational in TIFF


class Resolution(NamedTuple):
    """Pixels to a unit, in each direction. With `NO_UNIT`, it only tells the pixels' proportions."""

    across: Fraction
    down: Fraction
    unit: int = INCH

    @property
    def is_informative(self) -> bool:
        """Square pixels of no known size are what every reader assumes."""
        return self.unit != NO_UNIT or self.across != self.down

    @property
    def per_inch(self) -> tuple[float, float]:
        factor = CENTIMETRES_PER_INCH if self.unit == CENTIMETRE else 1
        return float(self.across * factor), float(self.down * factor)

    def proportions(self, largest: int) -> tuple[int, int]:
        """`across` and `down` as whole numbers up to `largest`, in about their ratio."""
        return rational(self.across / self.down, largest)

    def transposed(self) -> "Resolution":
        return Resolution(self.down, self.across, self.unit)

    def agrees_with(self, other: "Resolution") -> bool:
        """To within the rounding of formats that hold only whole numbers."""
        if NO_UNIT in (self.unit, other.unit):
            return self == other
        return all(abs(a - b) <= 0.5 for a, b in zip(self.per_inch, other.per_inch, strict=True))


def resolution_of(across: float | Fraction, down: float | Fraction, unit: int) -> Resolution | None:
    """None if the numbers are not usable, or are a writer's default of 1 to 1."""
    if unit not in (NO_UNIT, INCH, CENTIMETRE) or (across, down, unit) == (1, 1, NO_UNIT):
        return None
    if not all(math.isfinite(density) and density > 0 for density in (across, down)):
        return None
    return Resolution(Fraction(across), Fraction(down), unit)


def most_telling(*stated: Resolution | None) -> Resolution | None:
    """Of those that a file states, the first that is not square; or else the first with a unit."""
    found = [resolution for resolution in stated if resolution is not None]
    return max(found, key=lambda one: (one.across != one.down, one.unit != NO_UNIT), default=None)


def rational(value: Fraction, largest: int = LARGEST_TERM) -> tuple[int, int]:
    """The numerator and denominator, from 1 to `largest`, that come nearest to a positive `value`."""
    if value > 1:
        denominator, numerator = rational(1 / value, largest)
        return numerator, denominator
    near = value.limit_denominator(largest)
    return (near.numerator, near.denominator) if near else (1, largest)
