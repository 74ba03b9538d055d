"""Pins and straight lines: constraints on points inside quads.

They tie rows to columns, and a line's direction changes from step to step. So they stay out of the
factorised matrices, and correct each solution through a small dense system (Woodbury's identity).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.types import Array
from ...numerics.triangles import interpolator
from .grid import Laplacian
from .mesh import Mesh

PIN_WEIGHT = 1e6
MOST_SAMPLES = 400  # over all lines; the dense system's cost is their cube


class Line(NamedTuple):
    ends: Array  # (2, 2), in edge coordinates
    drawn: bool  # or found, which is less certain

    @property
    def weight(self) -> float:
        return 2000.0 if self.drawn else 30.0

    @property
    def spacing(self) -> float:
        """Between samples, in quads."""
        return 0.4 if self.drawn else 1.5


class Ties:
    def __init__(self, mesh: Mesh, lines: list[Line], pins: Array) -> None:
        """`pins` (P, 2) are source points, in edge coordinates."""
        counts = np.array(
            [np.hypot(*np.diff(line.ends, axis=0)[0]) / (mesh.side * line.spacing) for line in lines]
        )
        counts = np.maximum(3, np.ceil(counts * min(1, MOST_SAMPLES / max(1, counts.sum()))).astype(int) + 1)
        samples = [
            np.linspace(line.ends[0], line.ends[1], count) for line, count in zip(lines, counts, strict=True)
        ]
        self._carry = interpolator(mesh.vertices, mesh.grid.triangles, np.vstack([*samples, pins]))
        stops = np.cumsum(counts)
        self._first, self._last = np.repeat(stops - counts, counts), np.repeat(stops - 1, counts)
        self._weights = np.r_[np.repeat([line.weight for line in lines], counts), [PIN_WEIGHT] * pins.size]
        self._sampled = len(self._first)
        self.drawn = np.repeat([line.drawn for line in lines], counts).astype(bool)  # of each sample
        self._systems: list[Laplacian] = []
        self._compliance: list[Array] = []
        self.targets = pins  # where the pins must go

    def misses(self, vertices: Array) -> tuple[Array, Array]:
        """How far each line's samples are from straight, and each pin from its target."""
        points = self._carry @ vertices
        normals, _ = self._chords(points)
        bends = ((points[: self._sampled] - points[self._first]) * normals).sum(axis=1)
        return bends, points[self._sampled :] - self.targets

    def energy(self, vertices: Array) -> float:
        if len(self._weights) == 0:
            return 0.0
        bends, gaps = self.misses(vertices)
        return float(self._weights @ np.r_[bends, gaps.T.ravel()] ** 2)

    def corrected(self, free: Array, current: Array, systems: list[Laplacian]) -> Array:
        """The minimum with the ties, from `free`, the one without. Lines are linearised about `current`."""
        if len(self._weights) == 0:
            return free
        if systems is not self._systems:
            self._systems = systems
            self._compliance = [self._carry @ system.solve(self._carry.T.toarray()) for system in systems]
        rows = self._linearised(self._carry @ current)
        points = self._carry @ free
        errors = rows[0] @ points[:, 0] + rows[1] @ points[:, 1]
        errors[self._sampled :] -= self.targets.T.ravel()
        matrix = np.diag(1 / self._weights) + sum(
            row @ (row @ part).T for row, part in zip(rows, self._compliance, strict=True)
        )
        forces = np.linalg.solve(matrix, errors)
        moves = [
            system.solve(self._carry.T @ (row.T @ forces)) for system, row in zip(systems, rows, strict=True)
        ]
        return free - np.column_stack(moves)

    def _chords(self, points: Array) -> tuple[Array, Array]:
        """For each sample, the normal of its line's chord, and how far along the chord it is."""
        chords = points[self._last] - points[self._first]
        squared = (chords**2).sum(axis=1).clip(1e-12)
        shares = ((points[: self._sampled] - points[self._first]) * chords).sum(axis=1) / squared
        return chords[:, ::-1] * (1, -1) / np.sqrt(squared)[:, None], shares

    def _linearised(self, points: Array) -> list[sparse.csr_array]:
        """For each axis, how the ties read the points: samples, then pins' rows, then their columns."""
        normals, shares = self._chords(points)
        samples, pins = np.arange(self._sampled), np.arange(self._sampled, len(points))
        columns = np.r_[samples, self._first, self._last, pins]
        matrices = []
        for axis, normal in enumerate(normals.T):
            rows = np.r_[samples, samples, samples, pins + axis * len(pins)]
            values = np.r_[normal, (shares - 1) * normal, -shares * normal, np.ones(len(pins))]
            matrices.append(sparse.csr_array((values, (rows, columns)), (len(self._weights), len(points))))
        return matrices
