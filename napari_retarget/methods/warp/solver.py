"""The damped iteration (§3.2), with the appendix's constraints against flipped edges."""

import numpy as np

from ...core.progress import Progress
from ...core.types import Array, Shape
from .constraints import Constraints
from .energy import Energy

MAX_STEPS = 200
TOLERANCE = 0.0025  # of a quad's side. The paper's half pixel is ten times this, and stops early
DAMPING = 0.7  # the factor by which a step is shortened until it lowers the energy

# An edge that would flip is locked: it is held at a short length, in its source direction.
LOCK_WEIGHT = 1e4  # against 1 for the bending of an edge
LOCKED_LENGTH = 0.1  # as a share of what plain scaling gives the edge
# A quad can fold although no edge flips. Its edges then get extra bending weight, more in each round.
BENDING_GROWTH = 10
MAX_ROUNDS = 6  # of both, in one step


class Solver:
    """Minimises an `Energy`. It keeps its factorisations from one solve to the next."""

    def __init__(self, energy: Energy) -> None:
        self.energy = energy
        self.grid = energy.mesh.grid
        self._lock_weights = np.zeros(len(self.grid.edges))  # the appendix's λ
        self._extra_bending = np.zeros(len(self.grid.edges))
        self._systems = self.grid.systems(energy.edge_weights)

    def solve(
        self, start: Array, shape: Shape, constraints: Constraints, steps: int, progress: Progress
    ) -> tuple[Array, list[float]]:
        """Deform the mesh from `start`, which fills `shape`. Also returns the energy after each step."""
        self.energy.choose_target_scale(shape)
        self._set_weights(self._lock_weights, np.zeros_like(self._extra_bending))
        tolerance = TOLERANCE * np.sqrt(shape[0] * shape[1] / len(self.grid.corners))
        vertices = start
        energies = [self._total(start, constraints)]
        for step in range(steps):
            progress(step / steps, "Deforming the mesh")
            move = self._proposal(vertices, shape, constraints) - vertices
            while abs(move).max() >= tolerance:
                total = self._total(vertices + move, constraints)
                if total <= energies[-1] and not self.grid.folded(vertices + move).any():
                    break
                move *= DAMPING
            else:  # No move above the tolerance lowers the energy, so the mesh has converged.
                break
            vertices = vertices + move
            energies.append(total)
        return vertices, energies

    def _total(self, vertices: Array, constraints: Constraints) -> float:
        return self.energy.total(self.grid.vertices_to_edges @ vertices) + constraints.energy(vertices)

    def _proposal(self, vertices: Array, shape: Shape, constraints: Constraints) -> Array:
        """The minimum for the present scales and length ratios, solved again while it flips or folds."""
        energy = self.energy
        grid = self.grid
        edges = grid.vertices_to_edges @ vertices
        right_hand_side = energy.right_hand_side(edges)
        locked_ratio = LOCKED_LENGTH * np.divide(shape, energy.mesh.shape).min()
        length_ratios = np.maximum(energy.length_ratios(edges), locked_ratio)
        for _ in range(MAX_ROUNDS):
            factors = self._lock_weights * locked_ratio + self._extra_bending * length_ratios
            against_folds = factors[:, None] * energy.source_edges
            unconstrained = grid.solve(self._systems, right_hand_side + against_folds, shape)
            proposal = constraints.corrected(unconstrained, vertices, self._systems)
            proposal = np.where(grid.on_border, vertices, proposal)
            if not self._stiffen_against_folds(proposal, locked_ratio):
                break
        return proposal

    def _stiffen_against_folds(self, proposal: Array, locked_ratio: float) -> bool:
        """Lock the edges that `proposal` flips, or else stiffen the quads that it folds.

        Returns whether any weight rose, in which case the system must be solved again.
        """
        energy = self.energy
        grid = self.grid
        edges = grid.vertices_to_edges @ proposal
        signed_ratios = (edges * energy.source_edges).sum(axis=1) / energy.squared_lengths
        # An edge is locked below half the locked length, and released once it tends to be longer than that
        # length. The gap between the two keeps it from alternating.
        thresholds = np.where(self._lock_weights, locked_ratio, locked_ratio / 2)
        lock_weights = LOCK_WEIGHT * (signed_ratios < thresholds)
        has_risen = (lock_weights > self._lock_weights).any()

        extra_bending = self._extra_bending
        if not has_risen:
            on_folded_quad = grid.quads_to_edges @ grid.folded(proposal)
            raised = (1 + BENDING_GROWTH * extra_bending).clip(max=LOCK_WEIGHT)
            extra_bending = np.where(on_folded_quad, raised, extra_bending)
            has_risen = (extra_bending > self._extra_bending).any()
        self._set_weights(lock_weights, extra_bending)
        return bool(has_risen)

    def _set_weights(self, lock_weights: Array, extra_bending: Array) -> None:
        """Factorise the systems again, if these weights are new."""
        has_same_locks = np.array_equal(lock_weights, self._lock_weights)
        if has_same_locks and np.array_equal(extra_bending, self._extra_bending):
            return
        self._lock_weights = lock_weights
        self._extra_bending = extra_bending
        self._systems = self.grid.systems(self.energy.edge_weights + (lock_weights + extra_bending)[:, None])
