"""The objective and the constraints of the warp (§4.2.2 to §4.2.5), as sparse matrices.

The two axes separate. The unknowns x of one axis are, in order: the vertices' coordinates, the triangles'
scales, and each object's translation t, which puts its point p at scale × p + t.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.types import Array, Shape
from .mesh import NO_OBJECT, Mesh
from .objects import Cutout
from .overlap import Separation

LEAST_STRETCH = 0.03  # of a triangle, as a share of what plain scaling gives it
FOLLOW_WEIGHT = 1e-3  # how firmly an object with no handle follows the background
BORDER_WEIGHT = 1e3  # how firmly an object that the image's border cuts stays at that border


class Objective(NamedTuple):
    """½ xᵀ quadratic x + linear · x."""

    quadratic: sparse.csc_array
    linear: Array

    def with_penalty(self, weight: float, wanted: "Equalities") -> "Objective":
        """Add ½ weight |matrix x − values|², which makes `wanted` a soft constraint."""
        weighted = weight * wanted.matrix.T
        return Objective(self.quadratic + weighted @ wanted.matrix, self.linear - weighted @ wanted.values)


class Equalities(NamedTuple):
    """matrix x = values."""

    matrix: sparse.csr_array
    values: Array


class Inequalities(NamedTuple):
    """lower ≤ matrix x ≤ upper."""

    matrix: sparse.csr_array
    lower: Array
    upper: Array


class Problem:
    """Builds the terms for one mesh and its objects. In every method, `scales` are the objects'."""

    def __init__(self, mesh: Mesh, cutouts: Sequence[Cutout]) -> None:
        self._mesh = mesh
        self._cutouts = cutouts
        self.first_translation = len(mesh.vertices) + len(mesh.triangles)
        self.size = self.first_translation + len(cutouts)
        self._identity = sparse.eye_array(self.size, format="csr")  # Row i picks unknown i.
        self._translations = self._identity[self.first_translation :]  # Row i picks that of object i.
        no_cost = sparse.csc_array((len(cutouts), len(cutouts)))  # Eq. 3 ignores the translations.
        self.energies = [sparse.block_diag([mesh.energy(axis), no_cost], "csc") for axis in (0, 1)]

    def objective(self, axis: int) -> Objective:
        """Eq. 3."""
        return Objective(self.energies[axis], np.zeros(self.size))

    def objective_with_placement(self, axis: int, shape: Shape, scales: Array) -> Objective:
        """Eq. 3, and soft constraints for objects that have no handle or that the border cuts."""
        objective = self.objective(axis)
        for number, cutout in enumerate(self._cutouts):
            if not cutout.handles:
                objective = objective.with_penalty(FOLLOW_WEIGHT, self._relaxed_handle(number, axis, scales))
            at_border = self._at_border(number, axis, shape, scales)
            if at_border is not None:
                objective = objective.with_penalty(BORDER_WEIGHT, at_border)
        return objective

    def equalities(
        self, axis: int, shape: Shape, scales: Array, translations: Array | None, drags: Array | None
    ) -> Equalities:
        """The boundary and handle constraints, and those of recomposition if their targets are given."""
        blocks = [self._boundary(axis, shape), self._rigid_handles(axis, scales)]
        for number, cutout in enumerate(self._cutouts):
            if cutout.handles and not cutout.is_rigid:
                blocks.append(self._relaxed_handle(number, axis, scales))
        if translations is not None:  # Eq. 6 and 7
            blocks.append(Equalities(self._translations, translations[:, axis]))
        if drags is not None:
            blocks.append(Equalities(self._background_at(drags[:, 0]), drags[:, 1, axis]))
        matrix = sparse.csr_array(sparse.vstack([block.matrix for block in blocks]))
        values = np.concatenate([block.values for block in blocks]).astype(float)
        return Equalities(matrix, values)

    def no_folds(self, axis: int, stretches: Array, other_solution: Array | None) -> Inequalities:
        """Every triangle keeps some of its size. The paper has no such constraint.

        The axis that is solved first bounds the triangles' stretch along itself. Once that
        `other_solution` is known, the Jacobian's determinant is linear in this axis, and is bounded.
        """
        gradients = self._mesh.gradients
        least_stretch = LEAST_STRETCH * stretches[axis]
        count = len(self._mesh.triangles)
        if other_solution is None:
            matrix = gradients[axis]
            lower = np.full(count, least_stretch)
        else:
            other_axis = 1 - axis
            other_coordinates = other_solution[: len(self._mesh.vertices)]
            other_stretch = gradients[other_axis] @ other_coordinates
            other_shear = gradients[axis] @ other_coordinates
            matrix = (
                sparse.diags_array(other_stretch) @ gradients[axis]
                - sparse.diags_array(other_shear) @ gradients[other_axis]
            )
            least_area = least_stretch * LEAST_STRETCH * stretches[other_axis]
            lower = np.maximum(least_area, least_stretch * other_stretch)
        return Inequalities(self._over_all_unknowns(matrix), lower, np.full(count, np.inf))

    def objects_inside(self, axis: int, shape: Shape, scales: Array) -> Inequalities:
        """The object boundary constraint (§4.2.4): no kept box leaves the result."""
        starts, stops = scales * np.reshape([cutout.kept_box[:, axis] for cutout in self._cutouts], (-1, 2)).T
        return Inequalities(self._translations, -starts, np.maximum(-starts, shape[axis] - stops))

    def objects_apart(
        self, axis: int, scales: Array, separations: Sequence[Separation]
    ) -> list[Inequalities]:
        """The non-overlap constraint (§4.2.4)."""
        blocks = []
        for separation in separations:
            if separation.axis == axis:
                difference = self._translations[[separation.second]] - self._translations[[separation.first]]
                lower = separation.least_difference(scales)
                upper = lower if separation.is_exact else np.inf
                blocks.append(Inequalities(difference, np.array([lower]), np.array([upper])))
        return blocks

    def _boundary(self, axis: int, shape: Shape) -> Equalities:
        """The boundary positional constraint (§4.2.3): border vertices stay on their border."""
        border = np.flatnonzero(self._mesh.on_border[:, axis])
        is_far_side = self._mesh.vertices[border, axis] > 0
        return Equalities(self._identity[border], is_far_side * shape[axis])

    def _rigid_handles(self, axis: int, scales: Array) -> Equalities:
        """The handle shape constraint (Eq. 4, from which Eq. 5 follows), written as u − t = scale × v."""
        mesh = self._mesh
        on_handle = np.flatnonzero(mesh.owners != NO_OBJECT)
        owners = mesh.owners[on_handle]
        matrix = self._identity[on_handle] - self._translations[owners]
        return Equalities(matrix, scales[owners] * mesh.vertices[on_handle, axis])

    def _relaxed_handle(self, number: int, axis: int, scales: Array) -> Equalities:
        """An object meets the background at the middle of its anchors, and nowhere else."""
        middle = self._cutouts[number].anchors.mean(axis=0)
        matrix = self._background_at(middle) - self._translations[[number]]
        return Equalities(matrix, scales[[number]] * middle[axis])

    def _at_border(self, number: int, axis: int, shape: Shape, scales: Array) -> Equalities | None:
        """An object that the image's border cuts stays at that border. None if it is not cut."""
        cutout = self._cutouts[number]
        start, stop = cutout.box[:, axis]
        is_cut_at_start = start == 0
        is_cut_at_stop = stop == self._mesh.shape[axis]
        if is_cut_at_start and is_cut_at_stop:
            # It may no longer reach both borders, so it stays at the one nearer to its handles.
            middle = cutout.anchors[:, axis].mean()
            is_cut_at_stop = abs(stop - middle) <= abs(start - middle)
        if is_cut_at_stop:
            return Equalities(self._translations[[number]], shape[axis] - scales[[number]] * stop)
        if is_cut_at_start:
            return Equalities(self._translations[[number]], np.zeros(1))
        return None

    def _background_at(self, points: Array) -> sparse.csr_array:
        """The rows that give where the warp takes source `points`."""
        return self._over_all_unknowns(self._mesh.interpolator(points))

    def _over_all_unknowns(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """Pad a matrix over the vertices with columns of zeros for the other unknowns."""
        return sparse.csr_array(matrix @ self._identity[: len(self._mesh.vertices)])
