"""The damped iteration (§3.2), with the appendix's constraints against flipped edges."""

import numpy as np

from ...core.progress import Progress
from ...core.types import Array, Shape
from .energy import Energy
from .ties import Ties

MAX_STEPS = 200
TOLERANCE = 0.0025  # of a quad's side. The paper's half pixel is ten times this, and stops early
DAMPING = 0.7
LOCK_WEIGHT = 1e4
SHORTEST = 0.1  # the length of a locked edge, as a share of what plain scaling gives it
LOCK_ROUNDS = 6


class Solver:
    """Keeps its factorisations from one solve to the next."""

    def __init__(self, energy: Energy) -> None:
        self.energy, self.grid = energy, energy.mesh.grid
        self._locks = np.zeros(len(self.grid.edges))  # the appendix's λ
        self._braces = np.zeros(len(self.grid.edges))  # extra bending weight, on quads that would fold
        self._systems = self.grid.systems(energy.edge_weights)

    def solve(
        self, start: Array, shape: Shape, ties: Ties, steps: int, progress: Progress
    ) -> tuple[Array, list[float]]:
        """Deform the mesh from `start`, which fills `shape`. Also returns the energy after each step."""
        self.energy.aim_at(shape)
        self._hold(self._locks, np.zeros_like(self._braces))
        tolerance = TOLERANCE * np.sqrt(shape[0] * shape[1] / len(self.grid.corners))
        vertices, energies = start, [self._total(start, ties)]
        for step in range(steps):
            progress(step / steps, "Deforming the mesh")
            move = self._proposal(vertices, shape, ties) - vertices
            while abs(move).max() >= tolerance:
                total = self._total(vertices + move, ties)
                if total <= energies[-1] and not self.grid.folded(vertices + move).any():
                    break
                move *= DAMPING
            else:
                break
            vertices = vertices + move
            energies.append(total)
        return vertices, energies

    def _total(self, vertices: Array, ties: Ties) -> float:
        return self.energy.total(self.grid.difference @ vertices) + ties.energy(vertices)

    def _proposal(self, vertices: Array, shape: Shape, ties: Ties) -> Array:
        """The minimum for the present scales and length ratios, with whatever would flip held open."""
        energy, grid = self.energy, self.grid
        edges = grid.difference @ vertices
        shortest = SHORTEST * np.divide(shape, energy.mesh.shape).min()
        pulls, ratios = energy.pulls(edges), np.maximum(energy.length_ratios(edges), shortest)
        for _ in range(LOCK_ROUNDS):
            wishes = pulls + (self._locks * shortest + self._braces * ratios)[:, None] * energy.rest
            proposal = ties.corrected(grid.solve(self._systems, wishes, shape), vertices, self._systems)
            proposal = np.where(grid.anchored, vertices, proposal)
            along = ((grid.difference @ proposal) * energy.rest).sum(axis=1) / energy.rest_squared
            # A locked edge that pulls to be longer is let go.
            locks = LOCK_WEIGHT * (along < np.where(self._locks, shortest, shortest / 2))
            braces = self._braces
            if not (locks > self._locks).any():
                braces = np.where(
                    grid.beside @ grid.folded(proposal), (1 + 10 * braces).clip(max=LOCK_WEIGHT), braces
                )
            settled = not ((locks > self._locks).any() or (braces > self._braces).any())
            self._hold(locks, braces)
            if settled:
                break
        return proposal

    def _hold(self, locks: Array, braces: Array) -> None:
        if not (np.array_equal(locks, self._locks) and np.array_equal(braces, self._braces)):
            self._locks, self._braces = locks, braces
            self._systems = self.grid.systems(self.energy.edge_weights + (locks + braces)[:, None])
