"""Warping (§4.2): solving for the background's mesh and the objects' places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Shape
from ...numerics.triangles import signed_areas
from .mesh import Mesh
from .objects import Cutout
from .overlap import Separation, largest_fit, separations_of
from .problem import Equalities, Inequalities, Objective, Problem

SHRINK_STEP = 0.96  # the factor at each try, when the boxes fit but the handles leave the mesh no room
MAX_TRIES = 60
ROUND_UP = 0.501  # added before the floor, so that the solver's noise cannot decide a half pixel
CONSTRAINT_TOLERANCE = 0.01  # pixels
MAX_ITERATIONS = 50  # of the interior-point solver
RESIDUAL_TOLERANCE = 1e-6  # of the same
REGULARISATION = 1e-9  # keeps the linear system solvable when a constraint is repeated


class Layout(NamedTuple):
    """A solution. An object's point p lands at scale × p + translation, in edge coordinates."""

    shape: Shape
    vertices: Array  # (V, 2)
    scales: Array  # (objects,)
    translations: Array  # (objects, 2)
    shrink: float = 1.0  # the factor by which the scales were multiplied to make the objects fit


class Solver:
    """Minimises the warping energy (Eq. 3) under the constraints of retargeting or of recomposition."""

    def __init__(self, mesh: Mesh, cutouts: Sequence[Cutout], overlap: bool) -> None:
        self._mesh = mesh
        self._cutouts = cutouts
        self._may_overlap = overlap
        self._problem = Problem(mesh, cutouts)
        self._factors: list[SuperLU] = []  # for each axis
        self._factored_drags: bytes | None = None  # the dragged points for which those factors hold

    def retarget(self, shape: Shape, progress: Progress) -> Layout:
        """Fit `shape`, with the objects inside and apart (§4.2.4), and shrunk as little as that needs."""
        scales = np.array([cutout.scale for cutout in self._cutouts])
        separations = [] if self._may_overlap else separations_of(self._cutouts, shape)
        shrink = largest_fit(self._cutouts, shape, scales, separations)
        for _ in range(MAX_TRIES):
            progress(0, "Warping the background")
            layout = self._solve_program(shape, scales * shrink, separations=separations)
            if layout is not None:
                return self._on_whole_pixels(layout)._replace(shrink=shrink)
            shrink *= SHRINK_STEP
        raise InputError(
            "The handles leave the background no way to fit the new size. Shorten or relax them."
        )

    def recompose(
        self, start: Layout, translations: Array, drags: Array, draft: bool = False
    ) -> Layout | None:
        """Put the objects at `translations`, and carry background points to their targets (§4.2.5).

        `drags` is (N, 2, 2): pairs of a source point and its target. The answer is None if the mesh would
        fold. A `draft` gives up as soon as the linear solve folds it, without trying the slower program.
        """
        layout = self._solve_linear(start.shape, start.scales, translations, drags)
        if layout is None and not draft:
            layout = self._solve_program(start.shape, start.scales, translations, drags)
        return layout

    def _on_whole_pixels(self, layout: Layout) -> Layout:
        """Round the translations if the mesh allows it, so that unscaled objects are not resampled."""
        if not (layout.scales == 1).any():
            return layout
        rounded = self._solve_program(layout.shape, layout.scales, np.floor(layout.translations + ROUND_UP))
        return layout if rounded is None else rounded

    def _solve_linear(self, shape: Shape, scales: Array, translations: Array, drags: Array) -> Layout | None:
        """The minimum under the equalities alone (§5.2), or None if they conflict or the mesh folds."""
        problem = self._problem
        equalities = [problem.equalities(axis, shape, scales, translations, drags) for axis in (0, 1)]

        # While the same points are dragged, only the right-hand side changes.
        dragged_points = drags[:, 0].tobytes()
        if dragged_points != self._factored_drags:
            self._factors = [_factorised(problem.energies[axis], equalities[axis]) for axis in (0, 1)]
            self._factored_drags = dragged_points

        solutions = []
        for factor, (matrix, values) in zip(self._factors, equalities, strict=True):
            right_hand_side = np.r_[np.zeros(problem.size), values]
            solution = factor.solve(right_hand_side)[: problem.size]  # The rest are Lagrange multipliers.
            is_met = abs(matrix @ solution - values).max() < CONSTRAINT_TOLERANCE
            if not is_met:
                return None
            solutions.append(solution)
        return self._unfolded_layout(shape, scales, translations, solutions)

    def _solve_program(
        self,
        shape: Shape,
        scales: Array,
        translations: Array | None = None,
        drags: Array | None = None,
        separations: Sequence[Separation] = (),
    ) -> Layout | None:
        """The minimum under all constraints (§5.2), or None. Without `translations`, it chooses them.

        There is one quadratic program for each axis. The axis that changes less comes first.
        """
        problem = self._problem
        stretches = np.divide(shape, self._mesh.shape)
        first_axis = int(abs(np.log(stretches)).argmin())
        solutions: dict[int, Array] = {}
        for axis in (first_axis, 1 - first_axis):
            inequalities = [problem.no_folds(axis, stretches, solutions.get(1 - axis))]
            if translations is None:
                objective = problem.objective_with_placement(axis, shape, scales)
                inequalities.append(problem.objects_inside(axis, shape, scales))
                inequalities += problem.objects_apart(axis, scales, separations)
            else:
                objective = problem.objective(axis)
            equalities = problem.equalities(axis, shape, scales, translations, drags)
            solution = _minimise(objective, equalities, inequalities)
            if solution is None:
                return None
            solutions[axis] = solution
        return self._unfolded_layout(shape, scales, translations, [solutions[0], solutions[1]])

    def _unfolded_layout(
        self, shape: Shape, scales: Array, translations: Array | None, solutions: Sequence[Array]
    ) -> Layout | None:
        """The layout that the two axes' `solutions` give, or None if a triangle is folded."""
        mesh = self._mesh
        unknowns = np.column_stack(solutions)
        # The solvers meet the boundary constraint only nearly, which would leave gaps along the border.
        vertices = np.where(mesh.on_border, (mesh.vertices > 0) * shape, unknowns[: len(mesh.vertices)])
        if translations is None:
            translations = unknowns[self._problem.first_translation :]
        if signed_areas(vertices, mesh.triangles).min() > 0:
            return Layout(shape, vertices, scales, translations)
        return None


def _minimise(
    objective: Objective, equalities: Equalities, inequalities: Sequence[Inequalities]
) -> Array | None:
    """The solution of a quadratic program, or None if there is none."""
    program = piqp.SparseSolver()
    program.settings.max_iter = MAX_ITERATIONS
    program.settings.eps_abs = RESIDUAL_TOLERANCE
    program.setup(
        _for_piqp(objective.quadratic),
        objective.linear,
        _for_piqp(equalities.matrix),
        equalities.values,
        _for_piqp(sparse.vstack([block.matrix for block in inequalities])),
        np.concatenate([block.lower for block in inequalities]),
        np.concatenate([block.upper for block in inequalities]),
    )
    if program.solve() != piqp.PIQP_SOLVED:
        return None
    return program.result.x.copy()


def _for_piqp(matrix: sparse.sparray) -> sparse.csc_matrix:
    """piqp silently misreads a matrix whose indices are not sorted."""
    return sparse.csc_matrix(matrix).sorted_indices()


def _factorised(energy: sparse.csc_array, equalities: Equalities) -> SuperLU:
    """The Karush-Kuhn-Tucker system, whose solution minimises `energy` under `equalities`."""
    matrix = equalities.matrix
    slack = -REGULARISATION * sparse.eye_array(matrix.shape[0])
    return splu(sparse.block_array([[energy, matrix.T], [matrix, slack]], format="csc"))
