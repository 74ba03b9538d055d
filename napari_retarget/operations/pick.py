"""Marks that stand for an object, and not for certain pixels."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from ..core.errors import InputError
from ..core.lazy import is_lazy
from ..core.types import AnyArray, Array

NETWORK, GRABCUT = "network", "grabcut"


class _Combinable:
    __array_ufunc__ = None  # so that NumPy leaves `mask | pick` to us

    def __or__(self, other: Any) -> "Several":
        return Several((*parts_of(self), *parts_of(frozen_mark(other))))

    def __ror__(self, other: Any) -> "Several":
        return Several((*parts_of(frozen_mark(other)), *parts_of(self)))


@dataclass(frozen=True, eq=False)
class Pick(_Combinable):
    """An object, pointed out by clicks or by a box. It stands wherever a mask does.

    The edit selects the object. In a stack, it also tracks the object through all frames. A pick that is
    removed or moved goes with its rim and its shadow, whereas a mask is taken exactly.
    Join picks and masks with `|`.

    Args:
        include: A list of (row, column) clicks on the object. One is often enough.
        exclude: A list of (row, column) clicks on what does not belong to it.
        box: (top, left, bottom, right) of a box around it. The last two are the first pixels outside.
        frame: The frame of a stack on which it is pointed out.
        extent: 0 takes what the first click most likely means. −1 takes the next smaller reading, such as a
            jacket, and 1 the next larger one. After the largest comes the smallest.
        keep_shadow: Whether its shadow stays where it is, when it is removed or moved.
        method: "network", or "grabcut" to go by colour alone. GrabCut needs a box or a region.
        region: (H, W) mask of a rough outline around it, in place of a box.
        mask: Its exact (H, W) mask on that frame, which any clicks correct; or its (T, H, W) masks on
            all frames.
        corrections: Picks of the same object on other frames. Each frame follows from the nearest one
            in its shot.

    Raises:
        InputError: Nothing points the object out, or an argument cannot be used.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> spoon = nr.Pick(include=[(68, 92)])
        >>> nr.remove(image, spoon).image.shape
        (100, 150, 3)
    """

    include: Any = ()
    exclude: Any = ()
    box: Any = None
    frame: int = 0
    _: KW_ONLY
    extent: int = 0
    keep_shadow: bool = False
    method: str = NETWORK
    region: AnyArray | None = None
    mask: AnyArray | None = None
    corrections: Sequence["Pick"] = ()

    def __post_init__(self) -> None:
        checked = {
            "include": _numbers(self.include, (-1, 2), "include", "a list of (row, column)"),
            "exclude": _numbers(self.exclude, (-1, 2), "exclude", "a list of (row, column)"),
            "box": None
            if self.box is None
            else _numbers(self.box, (4,), "box", "(top, left, bottom, right)"),
            "region": frozen_mark(self.region),
            "mask": frozen_mark(self.mask),
            "corrections": _listed(self.corrections, "A pick's corrections"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not (self.include or self.is_outlined):
            raise InputError("A pick needs a click to include, a box, a region or a mask.")
        for name in ("frame", "extent"):
            if not isinstance(getattr(self, name), Integral):
                raise InputError(f"A pick's {name} is {getattr(self, name)!r}. Expected a whole number.")
        if not isinstance(self.keep_shadow, bool | np.bool_):
            raise InputError(f"A pick's keep_shadow is {self.keep_shadow!r}. Expected True or False.")
        if self.method not in (NETWORK, GRABCUT):
            raise InputError(f"A pick's method is {self.method!r}. Expected {NETWORK} or {GRABCUT}.")
        is_framed = self.box is not None or self.region is not None
        if self.mask is not None and (is_framed or (self.has_clicks and np.ndim(self.mask) != 2)):
            raise InputError(
                "A pick's mask cannot go with a box or a region, and clicks correct only one plane."
            )
        if self.method == GRABCUT and not is_framed:
            raise InputError("GrabCut needs a box or a region around the object.")
        if self.extent and self.is_outlined:
            raise InputError(
                "A pick's extent chooses among the readings of a click. It cannot go with a box or a mask."
            )
        if not all(isinstance(one, Pick) and not one.corrections for one in self.corrections):
            raise InputError("A pick's corrections must be picks, with no corrections of their own.")
        if self.corrections and getattr(self.mask, "ndim", 0) == 3:
            raise InputError(
                "A pick with masks on all frames is not tracked, so it takes no corrections. "
                "Change those masks, or correct the pick that they came from."
            )
        if len({one.frame for one in (self, *self.corrections)}) <= len(self.corrections):
            raise InputError("A pick and its corrections must each be on a frame of their own.")

    @property
    def has_clicks(self) -> bool:
        """Whether it has a click of either kind."""
        return bool(self.include or self.exclude)

    @property
    def is_outlined(self) -> bool:
        """Whether it has a box, a region or a mask. This is internal."""
        return self.box is not None or self.region is not None or self.mask is not None

    @property
    def is_one_click(self) -> bool:
        """Whether one click is all that points the object out. This is internal."""
        return len(self.include) == 1 and not self.exclude and not self.is_outlined


@dataclass(frozen=True, eq=False)
class Several(_Combinable):
    """All that any of its picks and masks marks."""

    parts: tuple[Any, ...]

    def __post_init__(self) -> None:
        _listed(self.parts, "The parts of a mark")


# What a caller may give as a mark. Masks can be lazy, and so are `AnyArray`.
MaskOrPick: TypeAlias = AnyArray | Pick | Several


def parts_of(mark: Any) -> tuple[Any, ...]:
    """The picks and masks that a mark is made of."""
    if isinstance(mark, Several):
        return mark.parts
    return () if mark is None else (mark,)


def picks_of(mark: Any) -> list[Pick]:
    return [one for one in parts_of(mark) if isinstance(one, Pick)]


def has_pick(mark: Any) -> bool:
    return bool(picks_of(mark))


def keeping_shadows(mark: Any) -> Any:
    """A mark whose picks leave their shadows where they are."""
    if isinstance(mark, Several):
        return Several(tuple(map(keeping_shadows, mark.parts)))
    return replace(mark, keep_shadow=True) if isinstance(mark, Pick) else mark


def frozen_mark(mark: Any) -> Any:
    """A mask as booleans that nobody can paint on any more. A faulty one is left for the edit to refuse."""
    if mark is None or isinstance(mark, Pick | Several) or is_lazy(mark):
        return mark
    values = frozen_values(mark)
    if not isinstance(values, np.ndarray) or values.dtype == bool or not np.isfinite(values).all():
        return values
    return _read_only(values != 0)


def frozen_values(values: Any) -> Any:
    """An array of numbers as a copy that nobody can change. Anything else is returned as it is."""
    if is_lazy(values) or (
        isinstance(values, np.ndarray) and values.flags.owndata and not values.flags.writeable
    ):
        return values
    try:
        array = np.array(values)
    except (TypeError, ValueError):
        return values
    return _read_only(array) if array.dtype.kind in "buif" else values


def _listed(items: Any, name: str) -> tuple[Any, ...]:
    if not isinstance(items, Iterable):
        raise InputError(f"{name} are {items!r}. Expected a list.")
    return tuple(items)


def _read_only(array: Array) -> Array:
    array = np.asarray(array)
    array.flags.writeable = False
    return array


def _numbers(value: Any, shape: tuple[int, ...], name: str, expected: str) -> tuple[Any, ...]:
    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.shape == (0,) and len(shape) == 2:
        return ()
    if numbers.ndim != len(shape) or numbers.shape[-1] != shape[-1] or not np.isfinite(numbers).all():
        raise InputError(f"A pick's {name} is {value!r}. Expected {expected}.")
    plain = (
        numbers.astype(int) if (numbers % 1 == 0).all() and (abs(numbers) < 2**31).all() else numbers
    ).tolist()
    return tuple(map(tuple, plain)) if len(shape) == 2 else tuple(plain)
