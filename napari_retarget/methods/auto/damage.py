"""The kinds of damage that a mapping does. Each is a map on the survey, whose sum is its amount."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.boxes import bounds
from ...core.libraries import ndimage
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping, picture_box
from ...mapping.scene import SUBJECT, Parts
from ...numerics.blur import blurred
from .survey import Survey

# Lengths are in pixels of the survey.
LOST_DISTANCE = 1.5  # a pixel that lies further than this from all that is shown begins to count as lost
LOST_RAMP = 2.0  # this much further, it is wholly lost
LONGEST_STEP = 4.0  # a longer step through the source is a cut, and counts as this
STRETCH_SIGMA = 4.0  # the scale at which stretch is measured
DIRECTION_SIGMA = 8.0  # the scale at which an edge's direction is measured
ROUNDING_BEND = 0.15  # how far rounding alone bends a line
VISIBLE_BEND = 0.01  # of a line's length
LINE_SAMPLES = 24
SAME_PROPORTIONS = 1.02
PLAIN = 0.1  # the visibility of a clear sky, at most
UNSEEN_STRETCH = 1.25  # nobody notices so little in a background
SHRINKING_COST = 0.2  # the cost of losing area by scaling, as a share of that of losing it outright
# A head or a word is wholly cut once both what is lost and what is kept of it reach this area,
# as a share of the square of its thickness.
CUT_AREA = 0.1
THICKEST_WORD = 0.25  # of the longer side. What is thicker is a block of text


class HarmedPart(NamedTuple):
    """A head or a word, and what is done to it."""

    mask: Mask
    worth: float
    is_head: bool
    is_main: bool
    lost: float  # the share that is gone
    cut: float  # from 0, if it is kept or left out whole, to 1
    distortion: float  # the mean log of the change of its proportions


class Damage:
    """The result is sampled so that an even scaling, as for a thumbnail, counts as no change.

    A sample is a pixel of the result at that size, between any bands. Arrays are either on the samples or
    on the survey.
    """

    def __init__(self, survey: Survey, mapping: Mapping) -> None:
        self._survey = survey
        self._look = survey.look
        self._importance = _shares(survey.importance)
        self._subjects = _shares(survey.subjects > SUBJECT)
        ratios = np.divide(mapping.shape, mapping.source_shape)
        keeps_proportions = ratios.max() <= SAME_PROPORTIONS * ratios.min()
        self._shortened_axis = None if keeps_proportions else int(ratios.argmin())
        picture_area = math.prod(side.stop - side.start for side in picture_box(mapping))
        self._band_share = 1 - picture_area / math.prod(mapping.shape)

        # On the samples: the survey's pixel that each shows, and the mapping's derivatives there.
        rows, columns = _sampled_coordinates(mapping, survey.shape)
        self._coordinates = np.dstack([rows, columns])
        self._shown = _nearest_index(rows, survey.shape[0]), _nearest_index(columns, survey.shape[1])
        self._positions = self._shown[0] * survey.shape[1] + self._shown[1]
        self._jacobians = _jacobians(rows, columns)

        # On the survey: the number of the sample that shows each pixel or its nearest, and how lost it is.
        sample = np.full(survey.shape, -1)
        sample.ravel()[self._positions] = np.arange(rows.size).reshape(rows.shape)
        distances, nearest = ndimage.distance_transform_edt(sample < 0, return_indices=True)
        self._sample = sample[tuple(nearest)]
        self._lost = ((distances - LOST_DISTANCE) / LOST_RAMP).clip(0, 1)

    def content_lost(self) -> Array:
        """What is gone, and a little for what has shrunk."""
        most, least = self._stretches
        shrunk = (1 - 1 / np.maximum(1, most * least)).ravel()[self._sample]
        return self._importance * np.maximum(self._lost, SHRINKING_COST * shrunk)

    def subject_cut(self) -> Array:
        """How much of the boundary of what is kept runs through the subject, against its size."""
        gone = self._lost > 0.9
        boundary = ndimage.maximum_filter(gone, 3) & ~gone
        importance = self._survey.importance
        return boundary * importance / np.sqrt(importance.sum())

    def shapes_distorted(self) -> Array:
        """The change of proportions, above all in the subjects."""
        return _shares(self._survey.subjects + self._look.background) * self._distortion

    def sizes_uneven(self) -> Array:
        """The spread of the log of the scale: things have grown or shrunk against each other."""
        visibility = (self._survey.subjects + 0.1) * (self._look.texture + 0.3)
        weights = _shares(self._on_samples(visibility))
        most, least = self._stretches
        log_scale = np.log(most * least) / 2
        mean = (weights * log_scale).sum()
        return self._on_survey(weights * abs(log_scale - mean))

    def subjects(self) -> Array:
        """What is lost of the subjects alone, and how they are squeezed, which counts double."""
        return self._subjects * (self._lost + 2 * self._distortion)

    def faces(self) -> Array:
        """What is done to heads, and the squeezing of the bodies that they are on."""
        parts = self._survey.parts
        worth = 0 if parts is None else np.dot(parts.worths, parts.are_heads)
        return self._parts_harmed(heads=True) + worth * self.shapes_distorted()

    def lettering(self) -> Array:
        """What is done to words."""
        return self._parts_harmed(heads=False)

    def symmetry_broken(self) -> Array:
        """How far the mirror image of each place in the result is from showing that of its source."""
        offsets = np.zeros(self._shown[0].shape)
        for axis, symmetry in enumerate(self._survey.symmetry):
            places = (self._shown[axis] + 0.5) / self._survey.shape[axis]
            offsets += symmetry * abs(places + np.flip(places, axis) - 1)
        return self._on_survey(offsets / offsets.size)

    def off_centre(self) -> Array:
        """How far a product on a plain ground is from the middle of the side that has become shorter."""
        is_subject, axis = self._on_samples(self._subjects) > 0, self._shortened_axis
        if not self._survey.is_on_plain_ground or axis is None or not is_subject.any():
            return np.zeros(self._survey.shape)
        span = bounds(is_subject)[axis]
        offset = abs((span.start + span.stop) / is_subject.shape[axis] - 1) / 2
        return self._subjects * (1 - self._lost) * offset

    def edges_broken(self) -> Array:
        """How far a step along an edge's general direction leaves that edge in the source."""
        normals = [self._on_samples(plane) for plane in self._look.normals]
        general_down, general_across = _along(normals, self._smooth_jacobians(DIRECTION_SIGMA))
        down, across = _along(normals, self._jacobians)
        lengths = np.sqrt(general_down**2 + general_across**2) + 1e-9
        offsets = abs(down * general_across - across * general_down) / lengths
        visibility = self._look.edges * (self._survey.subjects + 0.3)
        return self._on_survey(_shares(self._on_samples(visibility)) * offsets.clip(max=LONGEST_STEP))

    def lines_bent(self) -> Array:
        """How far the straight lines stray from straight, in pixels of the survey."""
        pixels, bends, _ = self._lines
        steps = np.linalg.norm(np.diff(self._look.lines, axis=1), axis=2) / LINE_SAMPLES
        total_length = max(self._survey.shape) + LINE_SAMPLES * steps.sum()  # a few short lines count less
        amounts = np.zeros(self._survey.shape)
        np.add.at(amounts, pixels, (bends - ROUNDING_BEND).clip(0) * steps / total_length)
        return amounts

    def smeared(self) -> Array:
        """Texture that is stretched one way, wherever it is, by the share of the result that it fills."""
        most, least = self._stretches
        excess = np.log(most / least / UNSEEN_STRETCH).clip(0, 2)
        return self._on_survey(self._on_samples(self._look.visibility) * excess**2 / excess.size)

    def padded(self) -> Array:
        """The share of the result that is bands. It is spread evenly."""
        return np.full(self._survey.shape, self._band_share / math.prod(self._survey.shape))

    def share_stretched(self, limit: float) -> float:
        """The share of the result with any texture that is stretched over `limit` times one way."""
        most, least = self._stretches
        return float(((most > limit * least) & (self._on_samples(self._look.visibility) > PLAIN)).mean())

    def share_bent(self) -> float:
        """The share of the lines that are visibly bent, by their length in the result."""
        _, bends, lengths = self._lines
        is_bent = bends.max(axis=1) > np.maximum(ROUNDING_BEND, VISIBLE_BEND * lengths)
        return float(_shares(lengths)[is_bent].sum())

    def to_subjects(self) -> tuple[float, float]:
        """The share of the subjects that is gone, and the mean log of the change of their proportions."""
        return float((self._subjects * self._lost).sum()), float((self._subjects * self._distortion).sum())

    @cached_property
    def parts(self) -> list[HarmedPart]:
        parts = self._survey.parts
        if parts is None:
            return []
        harmed = []
        for label, (worth, is_head) in enumerate(zip(parts.worths, parts.are_heads, strict=True), 1):
            if (mask := parts.labels == label).any():
                lost = self._lost[mask]
                thickness = min(side.stop - side.start for side in bounds(mask))
                thickness = thickness if is_head else min(thickness, THICKEST_WORD * max(mask.shape))
                is_gone = lost > 0.5  # Shrinking alone leaves a little of everything lost.
                smaller_piece = min(is_gone.sum(), (~is_gone).sum())
                cut = min(1, smaller_piece / (CUT_AREA * thickness**2))
                distortion = self._distortion[mask].mean()
                harmed.append(
                    HarmedPart(mask, worth, is_head, parts.main()[label], lost.mean(), cut, distortion)
                )
        return harmed

    def _parts_harmed(self, heads: bool) -> Array:
        """A part's worth for what is lost of it, and the cost of cutting it if it is cut or out of shape."""
        harm = np.zeros(self._survey.shape)
        for part in self.parts:
            if part.is_head == heads:
                spoiling = Parts.cost_of_cutting(part.worth) * (part.cut + part.distortion)
                cost = part.worth * part.lost + spoiling
                harm[part.mask] = cost / part.mask.sum()
        return harm

    @cached_property
    def _lines(self) -> tuple[tuple[Array, Array], Array, Array]:
        """For (N, samples) points on the lines: their pixels, and their distances from their line's chord in
        the result. And for each line, the length of that chord.
        """
        ends = self._look.lines
        points = np.linspace(ends[:, 0], ends[:, 1], LINE_SAMPLES, axis=1)
        height, width = self._survey.shape
        pixels = _nearest_index(points[..., 0], height), _nearest_index(points[..., 1], width)
        is_kept = self._lost[pixels] == 0

        # Follow the mapping's slope from the nearest sample, because a bend may be less than a pixel.
        samples = np.unravel_index(self._sample[pixels], self._positions.shape)
        offsets = (points - self._coordinates[samples])[..., None]
        slopes = self._jacobians.transpose(2, 3, 0, 1)[samples].astype(float)
        slopes[abs(np.linalg.det(slopes)) < 1e-3] = np.eye(2)
        places = np.stack(samples, axis=2) + np.linalg.solve(slopes, offsets)[..., 0]

        lines = np.arange(len(ends))
        first = places[lines, is_kept.argmax(axis=1)]
        chords = places[lines, -1 - is_kept[:, ::-1].argmax(axis=1)] - first
        lengths = np.hypot(*chords.T) * (is_kept.mean(axis=1) > 1 / 4)
        normals = chords[:, ::-1] * (1, -1) / np.where(lengths > 0, lengths, np.inf)[:, None]
        return pixels, abs(((places - first[:, None]) * normals[:, None]).sum(axis=2)) * is_kept, lengths

    @cached_property
    def _stretches(self) -> tuple[Array, Array]:
        """On the samples: the larger and the smaller singular value of the Jacobian."""
        (a, b), (c, d) = self._smooth_jacobians(STRETCH_SIGMA)
        even = np.hypot(a + d, c - b) / 2
        uneven = np.hypot(a - d, c + b) / 2
        return (even + uneven).clip(1e-3), abs(even - uneven).clip(1e-3)

    @cached_property
    def _distortion(self) -> Array:
        """On the survey: the log of the change of proportions, where it is kept."""
        most, least = self._stretches
        return np.log(most / least).clip(max=2).ravel()[self._sample] * (1 - self._lost)

    def _smooth_jacobians(self, sigma: float) -> Array:
        return blurred(self._jacobians.clip(-LONGEST_STEP, LONGEST_STEP), sigma)

    def _on_samples(self, plane: Array) -> Array:
        return plane.take(self._positions)

    def _on_survey(self, amounts: Array) -> Array:
        """Add each sample's amount to the pixel that it shows."""
        shape = self._survey.shape
        return np.bincount(self._positions.ravel(), amounts.ravel(), shape[0] * shape[1]).reshape(shape)


def _sampled_coordinates(mapping: Mapping, survey_shape: Shape) -> tuple[Array, Array]:
    """The row and the column of the survey that each sample shows."""
    zoom = np.divide(survey_shape, mapping.source_shape)
    ratios = np.divide(mapping.shape, mapping.source_shape)
    coordinates = mapping.coordinates[picture_box(mapping)]
    shape = len(coordinates), coordinates.shape[1]
    size = np.rint(shape * zoom / ratios.max()).clip(1).astype(int)

    def sampled(axis: int) -> Array:
        in_source = _resampled_rows(_resampled_rows(coordinates[..., axis], size[0]).T, size[1]).T
        return (np.ascontiguousarray(in_source) + 0.5) * zoom[axis] - 0.5

    return sampled(0), sampled(1)


def _resampled_rows(plane: Array, count: int) -> Array:
    """`count` rows, by straight lines that run on beyond the outermost rows."""
    places = (np.arange(count) + 0.5) * len(plane) / count - 0.5
    before = np.floor(places).astype(int).clip(0, max(len(plane) - 2, 0))
    after = np.minimum(before + 1, len(plane) - 1)
    return plane[before] + (places - before)[:, None] * (plane[after] - plane[before])


def _nearest_index(coordinates: Array, size: int) -> Array:
    return np.rint(coordinates).astype(int).clip(0, size - 1)


def _jacobians(rows: Array, columns: Array) -> Array:
    """(source axis, result axis, h, w). Along a side of one pixel, nothing is taken to change."""

    def derivative(plane: Array, axis: int, unchanged: float) -> Array:
        return np.gradient(plane, axis=axis) if plane.shape[axis] > 1 else np.full_like(plane, unchanged)

    of_rows = derivative(rows, 0, unchanged=1), derivative(rows, 1, unchanged=0)
    of_columns = derivative(columns, 0, unchanged=0), derivative(columns, 1, unchanged=1)
    return np.array([of_rows, of_columns], np.float32)


def _along(normals: list[Array], jacobians: Array) -> Array:
    """(result axis, h, w): how fast a step in the result crosses the source's edge, whose normal is given."""
    return normals[0] * jacobians[0] + normals[1] * jacobians[1]


def _shares(weights: Array) -> Array:
    return weights / (weights.sum() or 1)
