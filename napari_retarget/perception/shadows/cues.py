"""What the probes for shadows read of each cell around an object.

A cast shadow is darker than the ground around it by a nearly constant factor, and starts at its object's
foot. The first probe reads that from each cell alone. The second also reads what the first made of the rest.
"""

import numpy as np

from ...core.boxes import Box, bounds, dilated, widened
from ...core.libraries import ndimage, special
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import cover, reduced_levels, stretched
from ..cues import patch_cues, unit_rows
from ..edges import geodesic_distances, step_costs
from ..network.features import Features
from ..probes import Probe

CELLS = 24_000
REACH = 1.6  # how far a shadow may lie from its object, in multiples of the object's longer side
FOOT = 0.15  # of the object's height
BLACK = 0.03  # the level below which brightness is noise
SCALES = 0.04, 0.12, 0.35  # of the object's size


class Ground:
    """A small copy of an object's surroundings. Its pixels are called cells."""

    def __init__(self, scene: Scene, mask: Mask) -> None:
        self.window = _window(mask)
        colours = reduced_levels(scene.image[self.window], scene.alpha, CELLS)
        self.colours = colours if colours.shape[2] == 3 else colours[..., :1].repeat(3, axis=2)
        self.shape = len(colours), colours.shape[1]
        share = cover(mask[self.window], self.shape)
        self.body = share >= min(0.3, share.max())
        self.logs = np.log(self.colours + np.float32(BLACK))
        self._light = self.logs.mean(axis=2)
        self._box = rows, columns = bounds(self.body)
        self._size = float(np.sqrt((rows.stop - rows.start) * (columns.stop - columns.start)))
        self._foot = self.body.copy()
        self._foot[: int(rows.stop - FOOT * (rows.stop - rows.start))] = False
        self._from_foot = ndimage.distance_transform_edt(~self._foot) / self._size
        self.from_body = ndimage.distance_transform_edt(~self.body) / self._size
        self._own_cues = [*self._place_cues(), *self._light_cues()]

    def first_cues(self, features: Features | None, shade: Probe, subjects: Probe) -> Array:
        """(cells, cues). `features` are those of the window, and the two probes read its patches."""
        if features is None:
            return _table([*self._own_cues, *np.zeros((4, *self.shape))])
        directions = unit_rows(features.blocks[-1] - features.blocks[-1].mean(axis=0))
        on_patches = (
            shade(features.tokens).clip(-6, 6),
            subjects(patch_cues(features)).clip(-6, 6),
            directions @ unit_rows(cover(self.body, features.grid).ravel() @ directions),
            np.ones(len(directions)),
        )
        maps = [stretched(one.reshape(features.grid), self.shape) for one in on_patches]
        return _table([*self._own_cues, *maps])

    def second_cues(self, first_cues: Array, first: Probe) -> Array:
        """(cells, cues)."""
        odds = first(first_cues).reshape(self.shape)
        odds = np.where(self.body, -6, odds.clip(-6, 6)).astype(np.float32)
        chances = special.expit(odds)
        weights = (chances**3 / (0.3 + self._from_foot) ** 2).astype(np.float32)
        unlike = self.logs - np.tensordot(weights, self.logs, 2) / weights.sum()
        steps = step_costs(self.logs, self._size)
        from_foot = np.where(dilated(self._foot, 2), 0, np.inf).astype(np.float32)
        from_surest = (8 * (1 - weights / weights.max())).astype(np.float32)
        doubt = np.stack([(1 - chances) ** 4 * ~self.body / np.float32(self._size)] * 2)
        cues = [
            odds,
            *(np.log(self._mean_around(chances, scale) + 0.01) for scale in SCALES),
            np.full(self.shape, np.log(chances.max())),
            np.tanh(2 * unlike.mean(axis=2)),
            np.tanh(2 * np.linalg.norm(unlike, axis=2)),
            np.sqrt(geodesic_distances(from_foot, doubt)),
            np.sqrt(geodesic_distances(np.where(from_surest < 2, 0, np.inf).astype(np.float32), doubt)),
            np.log1p(geodesic_distances(from_surest, steps)),
        ]
        return np.hstack([first_cues, _table(cues)])

    def _place_cues(self) -> list[Array]:
        rows, columns = self._box
        down, across = np.indices(self.shape)
        height, width = rows.stop - rows.start, columns.stop - columns.start
        return [
            np.sqrt(self.from_body),
            np.sqrt(self._from_foot),
            np.tanh((down - rows.stop) / self._size),
            np.tanh(4 * (down - rows.stop) / height),
            np.tanh((abs(across - columns.start - width / 2) - width / 2) / self._size),
            np.maximum.accumulate(self.body, axis=0),
            np.full(self.shape, np.log(height / width)),
            np.full(self.shape, rows.stop == self.shape[0]),
        ]

    def _light_cues(self) -> list[Array]:
        """Brightness and tint against the surroundings, and against the lit ground by the foot."""
        near = ~self.body & (self._from_foot < 0.6)
        ground = self.logs[near] if near.any() else self.logs[self.body]
        brightness = ground.mean(axis=1)
        against_lit = self.logs - np.median(ground[brightness >= np.median(brightness)], axis=0)
        tint = against_lit - against_lit.mean(axis=2, keepdims=True)
        slopes = np.hypot(ndimage.sobel(self._light, 0), ndimage.sobel(self._light, 1))
        return [
            self._light,
            *(self._light - self._mean_around(self._light, scale) for scale in SCALES),
            against_lit.mean(axis=2),
            tint[..., 2] - tint[..., 0],
            np.linalg.norm(tint, axis=2),
            np.log(self._mean_around(slopes, SCALES[0]) + 0.05),
            np.log(self._mean_around(slopes, SCALES[1]) + 0.05),
        ]

    def _mean_around(self, values: Array, scale: float) -> Array:
        """Of the cells beside the object. Two box filters stand in for a Gaussian."""
        weights = ~self.body + np.float32(1e-4)
        sums = np.array([values * weights, weights], np.float32)
        for _ in range(2):
            sums = ndimage.uniform_filter(sums, 2 * round(scale * self._size) + 1, axes=(1, 2))
        return sums[0] / sums[1]


def _window(mask: Mask) -> Box:
    """A shadow seldom reaches far above its object."""
    box = bounds(mask)
    size = max(side.stop - side.start for side in box)
    rows, columns = widened(box, round(REACH * size), (len(mask), mask.shape[1]))
    return slice(max(rows.start, box[0].start - size // 4), rows.stop), columns


def _table(planes: list[Array]) -> Array:
    return np.array([plane.ravel() for plane in planes], np.float32).T
