"""The readings of a click: the likeliest one, and the smaller and larger ones that a key steps to."""

import numpy as np

from ...core.types import Array, Mask

FIRM = 0.5  # a reading is worth showing if this share of its likely cells are sure ones
SAME = 0.85  # the overlap from which two candidates are one reading of a click
NEARLY = 0.7  # log-odds by which a reading may score less than the best, and still add to it
ALIKE = 0.75  # and the overlap that it must have with the best
GENEROUS = 0.8  # the quantile of their log-odds that counts. A limb that stays is worse than a wide hole


def overlap(first: Mask, second: Mask) -> float:
    return float((first & second).sum() / ((first | second).sum() or 1))


def completed(readings: list[Array], scores: Array) -> Array:
    """The best reading, with what nearly as good readings of the same object add to it, such as an arm."""
    alike = [
        odds
        for odds, score in zip(readings, scores, strict=True)
        if score >= scores[0] - NEARLY and overlap(odds > 0, readings[0] > 0) >= ALIKE
    ]
    return np.quantile([readings[0], *alike[1:]], GENEROUS, axis=0).astype(np.float32)


def stepped(readings: list[Array], extent: int) -> Array:
    """The `readings` start with the likeliest. Those that differ are put in order of size, as a ring."""
    distinct: list[Array] = []
    for odds in readings:
        is_firm = np.count_nonzero(odds > 1) > FIRM * np.count_nonzero(odds > -1)
        if not distinct or (is_firm and all(overlap(odds > 0, one > 0) < SAME for one in distinct)):
            distinct.append(odds)
    order = np.argsort([np.count_nonzero(odds > 0) for odds in distinct], kind="stable").tolist()
    return distinct[order[(order.index(0) + extent) % len(order)]]
