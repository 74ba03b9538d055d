"""Pins and straight lines: soft constraints on points inside quads. The paper has neither.

They couple the two axes, and a line's direction changes from step to step. So they stay out of the
factorised matrices, and correct each solution through a small dense system (Woodbury's identity).

The constrained points are the lines' samples and then the pins. The residuals are one for each sample,
then the pins' rows, and then the pins' columns.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.types import Array
from ...numerics.triangles import interpolator
from .grid import Laplacian
from .mesh import Mesh

# Weights of a squared pixel of error, against 1 for the bending of an edge.
PIN_WEIGHT = 1e6
DRAWN_LINE_WEIGHT = 2000.0
DETECTED_LINE_WEIGHT = 30.0

DRAWN_LINE_SPACING = 0.4  # between samples, in quads
DETECTED_LINE_SPACING = 1.5
MOST_SAMPLES = 400  # over all lines; the dense system's cost is their cube


class Line(NamedTuple):
    ends: Array  # (2, 2), in edge coordinates
    is_drawn: bool  # or else detected, which is less certain

    @property
    def length(self) -> float:
        return np.hypot(*(self.ends[1] - self.ends[0]))

    @property
    def weight(self) -> float:
        return DRAWN_LINE_WEIGHT if self.is_drawn else DETECTED_LINE_WEIGHT

    @property
    def spacing(self) -> float:
        return DRAWN_LINE_SPACING if self.is_drawn else DETECTED_LINE_SPACING


class Constraints:
    """The lines and the pinned points of one mesh. Set `pin_targets` to say where the pins must go."""

    def __init__(self, mesh: Mesh, lines: list[Line], pins: Array) -> None:
        """`pins` (P, 2) are source points, in edge coordinates."""
        self.pin_sources = pins
        self.pin_targets = pins
        counts = _sample_counts(lines, mesh.quad_side)
        samples = [
            np.linspace(line.ends[0], line.ends[1], count) for line, count in zip(lines, counts, strict=True)
        ]
        self._to_points = interpolator(mesh.vertices, mesh.grid.triangles, np.vstack([*samples, pins]))

        # For each sample: the first and the last sample of its line, and whether that line was drawn.
        stops = np.cumsum(counts)
        self._first = np.repeat(stops - counts, counts)
        self._last = np.repeat(stops - 1, counts)
        self.is_drawn = np.repeat([line.is_drawn for line in lines], counts).astype(bool)
        self._sample_count = len(self._first)

        sample_weights = np.repeat([line.weight for line in lines], counts)
        self._weights = np.r_[sample_weights, np.full(pins.size, PIN_WEIGHT)]

        # For each axis: how far each point moves under a unit force on each other, in these systems.
        self._compliances: list[Array] = []
        self._systems: list[Laplacian] = []

    def residuals(self, vertices: Array) -> tuple[Array, Array]:
        """In pixels: how far each sample is from its line's chord, and (P, 2) each pin from its target."""
        points = self._to_points @ vertices
        normals, _ = self._chords(points)
        bends = ((points[: self._sample_count] - points[self._first]) * normals).sum(axis=1)
        return bends, points[self._sample_count :] - self.pin_targets

    def energy(self, vertices: Array) -> float:
        if len(self._weights) == 0:
            return 0.0
        bends, pin_errors = self.residuals(vertices)
        return float(self._weights @ np.r_[bends, pin_errors.T.ravel()] ** 2)

    def corrected(self, unconstrained: Array, current: Array, systems: list[Laplacian]) -> Array:
        """The minimum with the constraints, from the one without. Lines are linearised about `current`."""
        if len(self._weights) == 0:
            return unconstrained
        to_points = self._to_points
        if systems is not self._systems:
            self._systems = systems
            self._compliances = [to_points @ system.solve(to_points.T.toarray()) for system in systems]

        jacobians = self._jacobians(to_points @ current)
        points = to_points @ unconstrained
        residuals = jacobians[0] @ points[:, 0] + jacobians[1] @ points[:, 1]
        residuals[self._sample_count :] -= self.pin_targets.T.ravel()

        coupling = sum(jacobians[axis] @ (jacobians[axis] @ self._compliances[axis]).T for axis in (0, 1))
        forces = np.linalg.solve(np.diag(1 / self._weights) + coupling, residuals)
        moves = [systems[axis].solve(to_points.T @ (jacobians[axis].T @ forces)) for axis in (0, 1)]
        return unconstrained - np.column_stack(moves)

    def _chords(self, points: Array) -> tuple[Array, Array]:
        """For each sample, the unit normal of its line's chord, and the share of the chord before it."""
        chords = points[self._last] - points[self._first]
        squared_lengths = (chords**2).sum(axis=1).clip(1e-12)
        normals = chords[:, ::-1] * (1, -1) / np.sqrt(squared_lengths)[:, None]
        shares = ((points[: self._sample_count] - points[self._first]) * chords).sum(axis=1) / squared_lengths
        return normals, shares

    def _jacobians(self, points: Array) -> list[sparse.csr_array]:
        """For each axis, the derivatives of the residuals by the points' coordinates."""
        normals, shares = self._chords(points)
        samples = np.arange(self._sample_count)
        pins = np.arange(self._sample_count, len(points))
        columns = np.r_[samples, self._first, self._last, pins]
        size = len(self._weights), len(points)
        jacobians = []
        for axis, normal in enumerate(normals.T):
            rows = np.r_[samples, samples, samples, pins + axis * len(pins)]
            values = np.r_[normal, (shares - 1) * normal, -shares * normal, np.ones(len(pins))]
            jacobians.append(sparse.csr_array((values, (rows, columns)), size))
        return jacobians


def _sample_counts(lines: list[Line], quad_side: float) -> Array:
    """How many samples each line gets: at least its ends and its middle."""
    intervals = np.array([line.length / (quad_side * line.spacing) for line in lines])
    thinning = min(1, MOST_SAMPLES / max(1, intervals.sum()))
    return np.maximum(3, np.ceil(intervals * thinning).astype(int) + 1)
