"""Solving for the background's warp and the objects' places (§4.2).

The axes separate. The unknowns of one are the vertices, the triangles' scales, and each object's
translation t, which puts its point p at scale × p + t.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Shape
from ...numerics.triangles import signed_areas
from .mesh import NOBODY, Mesh
from .objects import Item

THINNEST = 0.03  # a triangle's least stretch, against plain scaling
FOLLOW = 1e-3  # how firmly an object with no handle follows the background
STAY = 1e3  # how firmly an object that the frame cuts stays at the frame
SHRINK = 0.96  # per try, when handles leave the mesh no room though the boxes fit
TRIES = 60


class Layout(NamedTuple):
    shape: Shape
    vertices: Array
    scales: Array  # of each item
    translations: Array  # (items, 2)
    shrink: float = 1.0  # by which the scales were multiplied to make the objects fit


class _Gap(NamedTuple):
    """Along `axis`, point `start` of item `second` comes no earlier than point `end` of item `first`."""

    axis: int
    first: int
    second: int
    end: float
    start: float
    exactly: bool = False


class Solver:
    def __init__(self, mesh: Mesh, items: Sequence[Item], overlap: bool) -> None:
        self.mesh, self.items, self._overlap = mesh, items, overlap
        self._first = len(mesh.vertices) + len(mesh.triangles)  # the first translation among the unknowns
        self._unit = sparse.eye_array(self._first + len(items), format="csr")
        self._energies = [
            sparse.block_diag([mesh.energy(axis), sparse.csc_array((len(items),) * 2)], "csc")
            for axis in (0, 1)
        ]
        self._factored: tuple[bytes, list[SuperLU]] | None = None

    def retarget(self, shape: Shape, progress: Progress) -> Layout:
        """Objects stay inside and apart (§4.2.4). If they cannot, all shrink as little as they must."""
        wanted, gaps = np.array([item.scale for item in self.items]), self._gaps(shape)
        shrink = self._largest_fit(shape, wanted, gaps)
        for _ in range(TRIES):
            progress(0, "Warping the background")
            if layout := self._quadratic_program(shape, wanted * shrink, gaps=gaps):
                # Whole-pixel places keep the objects' pixels untouched.
                places = np.floor(layout.translations + 0.501)
                snapped = (
                    self._quadratic_program(shape, layout.scales, places)
                    if (layout.scales == 1).any()
                    else None
                )
                return (snapped or layout)._replace(shrink=shrink)
            shrink *= SHRINK
        raise InputError(
            "The handles leave the background no way to fit the new size. Shorten or relax them."
        )

    def recompose(
        self, start: Layout, translations: Array, drags: Array, draft: bool = False
    ) -> Layout | None:
        """With the objects at `translations`, and background points carried to their targets (§4.2.5).

        None if that would fold the mesh. A `draft` gives up at once, instead of seeking a way around.
        """
        key = drags[:, 0].tobytes()
        equalities = [
            self._equalities(axis, start.shape, start.scales, translations, drags) for axis in (0, 1)
        ]
        if (
            self._factored is None or self._factored[0] != key
        ):  # from then on only the right-hand side changes
            self._factored = (
                key,
                [
                    _factorised(energy, rows)
                    for energy, (rows, _) in zip(self._energies, equalities, strict=True)
                ],
            )
        solved = [
            factor.solve(np.r_[np.zeros(self._unit.shape[0]), values])
            for factor, (_, values) in zip(self._factored[1], equalities, strict=True)
        ]
        layout = self._layout(start.shape, start.scales, solved)._replace(translations=translations)
        met = all(
            abs(rows @ x[: rows.shape[1]] - values).max() < 0.01
            for (rows, values), x in zip(equalities, solved, strict=True)
        )
        if met and signed_areas(layout.vertices, self.mesh.triangles).min() > 0:
            return layout
        return None if draft else self._quadratic_program(start.shape, start.scales, translations, drags)

    def _quadratic_program(
        self,
        shape: Shape,
        scales: Array,
        translations: Array | None = None,
        drags: Array | None = None,
        gaps: Sequence[_Gap] = (),
    ) -> Layout | None:
        """A triangle's area is linear in one axis once the other is known, so no fold gets through."""
        stretches = np.divide(shape, self.mesh.shape)
        first = int(abs(np.log(stretches)).argmin())
        slopes, solved = self.mesh.gradients, [np.empty(0)] * 2
        for axis in (first, 1 - first):
            areas, least = slopes[axis], THINNEST * stretches[axis]
            if axis != first:
                along, across = (slopes[n] @ solved[first][: areas.shape[1]] for n in (first, axis))
                areas, least = (
                    sparse.diags_array(along) @ slopes[axis] - sparse.diags_array(across) @ slopes[first],
                    least * THINNEST * stretches[first],
                )
                least = np.maximum(least, THINNEST * stretches[axis] * along)
            rows, low = [self._widened(areas)], [np.broadcast_to(least, areas.shape[0])]
            high = [np.full(areas.shape[0], np.inf)]
            energy, slope = self._energies[axis], np.zeros(self._unit.shape[0])
            if translations is None:
                energy, slope = self._wishes(axis, shape, scales)
                for row, lower, upper in self._limits(axis, shape, scales, gaps):
                    rows, low, high = [*rows, row], [*low, np.array([lower])], [*high, np.array([upper])]
            equalities, values = self._equalities(axis, shape, scales, translations, drags)
            program = piqp.SparseSolver()
            program.settings.max_iter, program.settings.eps_abs = 50, 1e-6
            program.setup(
                _for_piqp(energy), slope, _for_piqp(equalities), values,
                _for_piqp(sparse.vstack(rows)), np.concatenate(low), np.concatenate(high),
            )  # fmt: skip
            if program.solve() != piqp.PIQP_SOLVED:
                return None
            solved[axis] = program.result.x.copy()
        layout = self._layout(shape, scales, solved)
        if signed_areas(layout.vertices, self.mesh.triangles).min() <= 0:
            return None
        return layout if translations is None else layout._replace(translations=translations)

    def _layout(self, shape: Shape, scales: Array, solved: Sequence[Array]) -> Layout:
        mesh, both = self.mesh, np.column_stack([x[: self._unit.shape[0]] for x in solved])
        vertices = np.where(mesh.border, (mesh.vertices > 0) * shape, both[: len(mesh.vertices)])
        return Layout(shape, vertices, scales, both[self._first :])

    def _equalities(
        self, axis: int, shape: Shape, scales: Array, translations: Array | None, drags: Array | None
    ) -> tuple[sparse.csr_array, Array]:
        mesh, unit = self.mesh, self._unit
        border, held = np.flatnonzero(mesh.border[:, axis]), np.flatnonzero(mesh.owner != NOBODY)
        parts = [
            (unit[border], (mesh.vertices[border, axis] > 0) * shape[axis]),  # §4.2.3
            (
                unit[held] - unit[self._first + mesh.owner[held]],
                scales[mesh.owner[held]] * mesh.vertices[held, axis],
            ),  # Eq. 4
        ]
        parts += [
            self._carried(n, axis, scales)
            for n, item in enumerate(self.items)
            if item.handles and not item.is_rigid
        ]
        if translations is not None:  # Eq. 6 and 7
            parts.append((unit[self._first :], translations[:, axis]))
        if drags is not None:
            parts.append((self._widened(mesh.carrier(drags[:, 0])), drags[:, 1, axis]))
        return sparse.csr_array(sparse.vstack([rows for rows, _ in parts])), np.concatenate(
            [values for _, values in parts]
        ).astype(float)

    def _carried(self, number: int, axis: int, scales: Array) -> tuple[sparse.csr_array, Array]:
        """The middle of an item's anchors goes where the background takes it."""
        middle = self.items[number].anchors.mean(axis=0)
        return self._widened(self.mesh.carrier(middle)) - self._unit[[self._first + number]], scales[
            [number]
        ] * middle[axis]

    def _wishes(self, axis: int, shape: Shape, scales: Array) -> tuple[sparse.csc_array, Array]:
        energy, slope = self._energies[axis], np.zeros(self._unit.shape[0])
        for number, item in enumerate(self.items):
            wishes = [] if item.handles else [(FOLLOW, *self._carried(number, axis, scales))]
            frames = zip(item.box[:, axis], (0, self.mesh.shape[axis]), (0, shape[axis]), strict=True)
            if cut := [(side, new_frame) for side, frame, new_frame in frames if side == frame]:
                # One that spans the image may no longer reach both sides. It stays at its handles' side.
                side, new_frame = min(cut[::-1], key=lambda one: abs(one[0] - item.anchors[:, axis].mean()))
                wishes.append((STAY, self._unit[[self._first + number]], new_frame - scales[[number]] * side))
            for weight, row, value in wishes:
                energy, slope = energy + weight * row.T @ row, slope - weight * row.T @ value
        return energy, slope

    def _limits(
        self, axis: int, shape: Shape, scales: Array, gaps: Sequence[_Gap]
    ) -> list[tuple[sparse.csr_array, float, float]]:
        places = [self._unit[[self._first + number]] for number in range(len(self.items))]
        limits = [
            (
                place,
                -scale * item.box[0, axis],
                max(-scale * item.box[0, axis], shape[axis] - scale * item.box[1, axis]),
            )
            for place, scale, item in zip(places, scales, self.items, strict=True)
        ]
        for gap in (gap for gap in gaps if gap.axis == axis):
            least = scales[gap.first] * gap.end - scales[gap.second] * gap.start
            limits.append((places[gap.second] - places[gap.first], least, least if gap.exactly else np.inf))
        return limits

    def _gaps(self, shape: Shape) -> list[_Gap]:
        """Not overlapping is not convex, so each pair keeps to a side that it has in the source."""
        gaps: list[_Gap] = []
        for pair in () if self._overlap else combinations(range(len(self.items)), 2):
            sides = [
                _Gap(axis, a, b, self.items[a].box[1, axis], self.items[b].box[0, axis])
                for axis in (0, 1)
                for a, b in (pair, pair[::-1])
            ]
            if sides := [side for side in sides if side.end <= side.start]:
                gaps.append(
                    min(
                        sides,
                        key=lambda side: (
                            sum(np.ptp(self.items[n].box[:, side.axis]) for n in pair) / shape[side.axis]
                        ),
                    )
                )
            else:  # their boxes interlock, so they move as one
                middle = np.mean([self.items[n].box for n in pair], axis=(0, 1))
                gaps += [_Gap(axis, *pair, middle[axis], middle[axis], exactly=True) for axis in (0, 1)]
        return gaps

    def _largest_fit(self, shape: Shape, scales: Array, gaps: Sequence[_Gap]) -> float:
        """The largest factor, at most 1, at which the boxes fit: found by pushing them up and to the left."""
        if not self.items:
            return 1.0
        boxes = np.array([item.box for item in self.items]) * scales[:, None, None]
        places = -boxes[:, 0]
        for _ in self.items:
            for axis, first, second, end, start, exactly in gaps:
                least = scales[first] * end - scales[second] * start
                places[second, axis] = max(places[second, axis], places[first, axis] + least)
                if exactly:
                    places[first, axis] = places[second, axis] - least
        return float(min(1, *(shape / (places + boxes[:, 1]).max(axis=0))))

    def _widened(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Rows over the vertices, as rows over all the unknowns."""
        return sparse.csr_array(rows @ self._unit[: len(self.mesh.vertices)])


def _for_piqp(matrix: sparse.sparray) -> sparse.csc_matrix:
    """piqp silently misreads a matrix whose indices are not sorted."""
    return sparse.csc_matrix(matrix).sorted_indices()


def _factorised(energy: sparse.csc_array, equalities: sparse.csr_array) -> SuperLU:
    """The system of Lagrange's conditions. A trace of slack keeps it solvable when constraints repeat."""
    slack = -1e-9 * sparse.eye_array(equalities.shape[0])
    return splu(sparse.block_array([[energy, equalities.T], [equalities, slack]], format="csc"))
