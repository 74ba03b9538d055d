"""The kinds of damage that a mapping does. Each is a map on the survey, whose sum is its amount."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from ...core.boxes import bounds
from ...core.types import Array
from ...mapping.mapping import Mapping
from .survey import Survey

GAP, GAP_RAMP = 1.5, 2.0  # pixels of the survey: what lies further from all that is shown is lost
STEEPEST = 4.0  # a longer step through the source is a cut, and counts as this
LOCAL, BROAD = 4.0, 8.0  # pixels: the scales at which stretch and direction are measured
SHRINKING = 0.2  # the cost of losing area by scaling, against losing it outright
SLIVER = 0.1  # a part counts as wholly cut once this share of a square as thick as it is on either side
STRAIGHT = 0.5  # pixels by which rounding alone bends a line


class Damage:
    """The result is sampled so that an even scaling, as for a thumbnail, counts as no change."""

    def __init__(self, survey: Survey, mapping: Mapping) -> None:
        self._survey = survey
        zoom, ratios = (
            np.divide(survey.shape, mapping.source_shape),
            np.divide(mapping.shape, mapping.source_shape),
        )
        size = np.rint(mapping.shape * zoom / ratios.max()).clip(1).astype(int)
        places = Mapping.scaling(mapping.shape, tuple(size)).coordinates.transpose(2, 0, 1)
        coordinates = mapping.coordinates
        if (size > mapping.shape).any():  # then some places lie beyond the outermost pixels' centres
            coordinates, places = (
                np.pad(coordinates, [(1, 1), (1, 1), (0, 0)], "reflect", reflect_type="odd"),
                places + 1,
            )
        rows, columns = (
            (ndimage.map_coordinates(plane, places, order=1, mode="nearest") + 0.5) * scale - 0.5
            for plane, scale in zip(coordinates.transpose(2, 0, 1), zoom, strict=True)
        )
        self._shown = tuple(
            np.rint(one).astype(int).clip(0, side - 1)
            for one, side in zip((rows, columns), survey.shape, strict=True)
        )
        # (h, w, source axis, result axis)
        self._slopes = np.stack(
            [
                np.dstack([_slope(plane, axis, own) for axis in (0, 1)])
                for own, plane in enumerate((rows, columns))
            ],
            axis=2,
        )

        sample = np.full(survey.shape, -1)
        sample[self._shown] = np.arange(rows.size).reshape(rows.shape)
        gaps, nearest = ndimage.distance_transform_edt(sample < 0, return_indices=True)
        self._sample, self._lost = sample[tuple(nearest)], ((gaps - GAP) / GAP_RAMP).clip(0, 1)
        self._importance = _shares(survey.importance)

    def content_lost(self) -> Array:
        """What is gone, and a little for what has shrunk."""
        most, least = self._stretches
        shrunk = (1 - 1 / np.maximum(1, most * least)).ravel()[self._sample]
        return self._importance * np.maximum(self._lost, SHRINKING * shrunk)

    def subject_cut(self) -> Array:
        """How much of the boundary of what is kept runs through the subject, against its size."""
        gone, importance = self._lost > 0.9, self._survey.importance
        return (ndimage.maximum_filter(gone, 3) & ~gone) * importance / np.sqrt(importance.sum())

    def shapes_distorted(self) -> Array:
        return _shares(self._survey.subjects + self._survey.background) * self._squeeze

    def sizes_uneven(self) -> Array:
        """The spread of the log of the scale: things have grown or shrunk against each other."""
        survey, (most, least) = self._survey, self._stretches
        weights, scale = (
            _shares(((survey.subjects + 0.1) * (survey.texture + 0.3))[self._shown]),
            np.log(most * least) / 2,
        )
        return self._on_source(weights * abs(scale - (weights * scale).sum()))

    def faces(self) -> Array:
        """What is done to heads, and the squeezing of the bodies that they are on."""
        parts = self._survey.parts
        worth = 0 if parts is None else np.dot(parts.worths, parts.are_heads)
        return self._parts_harmed(heads=True) + worth * self.shapes_distorted()

    def lettering(self) -> Array:
        return self._parts_harmed(heads=False)

    def symmetry_broken(self) -> Array:
        """How far the mirror image of each place in the result is from showing that of its source."""
        offsets = np.zeros(self._shown[0].shape)
        for axis, symmetry in enumerate(self._survey.symmetry):
            places = (self._shown[axis] + 0.5) / self._survey.shape[axis]
            offsets += symmetry * abs(places + np.flip(places, axis) - 1)
        return self._on_source(offsets / offsets.size)

    def edges_broken(self) -> Array:
        """How far a step along an edge's general direction leaves that edge in the source."""
        survey = self._survey
        normals = survey.normals[self._shown]
        turned = np.einsum("ijs,ijsr->ijr", normals, self._smooth_slopes(BROAD))
        along = turned[..., ::-1] * (1, -1) / (np.linalg.norm(turned, axis=2, keepdims=True) + 1e-9)
        slips = abs(np.einsum("ijs,ijsr,ijr->ij", normals, self._slopes, along)).clip(max=STEEPEST)
        return self._on_source(_shares((survey.edges * (survey.subjects + 0.3))[self._shown]) * slips)

    def lines_bent(self) -> Array:
        """How far the long straight lines stray from straight, in pixels of the survey."""
        bends, length = np.zeros(self._survey.shape), float(max(self._survey.shape))
        for ends in self._survey.lines:
            count = round(np.hypot(*(ends[1] - ends[0])))
            points = (
                np.rint(np.linspace(ends[0], ends[1], count)).astype(int).clip(0, np.subtract(bends.shape, 1))
            )
            pixels, length = tuple(points[self._lost[tuple(points.T)] < 0.5].T), length + count
            if len(pixels[0]) > 2:
                moved = np.column_stack(np.unravel_index(self._sample[pixels], self._slopes.shape[:2]))
                moved = moved - moved.mean(axis=0)
                bends[pixels] += (abs(moved @ np.linalg.eigh(moved.T @ moved)[1][:, 0]) - STRAIGHT).clip(0)
        return bends / length

    def _parts_harmed(self, heads: bool) -> Array:
        """A part's worth for what is lost of it, and the cost of cutting it if it is cut or out of shape."""
        harm, parts = np.zeros(self._survey.shape), self._survey.parts
        if parts is None:
            return harm
        for label, (worth, is_head) in enumerate(zip(parts.worths, parts.are_heads, strict=True), 1):
            if is_head == heads and (part := parts.labels == label).any():
                lost = self._lost[part]
                thickness = min(side.stop - side.start for side in bounds(part))
                cut = min(1, min(lost.sum(), (1 - lost).sum()) / (SLIVER * thickness**2))
                harm[part] = (
                    worth * lost + parts.cost_of_cutting(worth) * (cut + self._squeeze[part])
                ) / part.sum()
        return harm

    @cached_property
    def _stretches(self) -> tuple[Array, Array]:
        """The singular values of the slopes."""
        (a, b), (c, d) = self._smooth_slopes(LOCAL).transpose(2, 3, 0, 1)
        even, uneven = np.hypot(a + d, c - b) / 2, np.hypot(a - d, c + b) / 2
        return (even + uneven).clip(1e-3), abs(even - uneven).clip(1e-3)

    @cached_property
    def _squeeze(self) -> Array:
        """On the source: the log of the change of proportions, where it is kept."""
        most, least = self._stretches
        return np.log(most / least).clip(max=2).ravel()[self._sample] * (1 - self._lost)

    def _smooth_slopes(self, sigma: float) -> Array:
        return ndimage.gaussian_filter(
            self._slopes.clip(-STEEPEST, STEEPEST), sigma, mode="nearest", axes=(0, 1), truncate=3
        )

    def _on_source(self, amounts: Array) -> Array:
        shape = self._survey.shape
        return np.bincount(
            np.ravel_multi_index(self._shown, shape).ravel(), amounts.ravel(), shape[0] * shape[1]
        ).reshape(shape)


def _slope(plane: Array, axis: int, own_axis: int) -> Array:
    return np.gradient(plane, axis=axis) if plane.shape[axis] > 1 else np.full_like(plane, axis == own_axis)


def _shares(weights: Array) -> Array:
    return weights / (weights.sum() or 1)
