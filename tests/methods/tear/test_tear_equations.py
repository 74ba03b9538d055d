"""The equations of Wong and Low (2012), against slow and obvious versions."""

from itertools import combinations

import numpy as np
import pytest

from napari_retarget.core.progress import silent
from napari_retarget.methods.tear.layout import Solver
from napari_retarget.methods.tear.mesh import Mesh
from napari_retarget.methods.tear.objects import Cutout

HANDLE = np.array([(20.0, 14.0), (26.0, 19.0), (21.0, 25.0)])
CUTOUT = Cutout(np.array([(8, 12), (28, 27)]), np.ones((20, 15), bool), [HANDLE], scale=0.9, is_torn=True)


@pytest.fixture
def mesh():
    """The handle makes its triangles unequal, so that their areas matter."""
    return Mesh((40, 60), [CUTOUT], 24, [])


@pytest.mark.parametrize("axis", [0, 1])
def test_the_energy_is_equation_3(mesh, axis, rng):
    coordinates = rng.normal(size=len(mesh.vertices))
    scales = rng.normal(size=len(mesh.triangles))
    areas = []
    scale_error = 0
    for corners, scale in zip(mesh.triangles, scales, strict=True):
        homogeneous = np.column_stack([mesh.vertices[corners], np.ones(3)])
        slopes = np.linalg.solve(homogeneous, coordinates[corners])
        areas.append(abs(np.linalg.det(homogeneous)) / 2)
        scale_error += areas[-1] * ((slopes[axis] - scale) ** 2 + slopes[1 - axis] ** 2)  # Eq. 1
    smoothness_error = 0
    for s, t in combinations(range(len(scales)), 2):
        if len(set(mesh.triangles[s]) & set(mesh.triangles[t])) == 2:
            smoothness_error += (areas[s] + areas[t]) / 2 * (scales[s] - scales[t]) ** 2  # Eq. 2
    unknowns = np.r_[coordinates, scales]
    assert unknowns @ mesh.energy(axis) @ unknowns == pytest.approx(scale_error + 0.5 * smoothness_error)


@pytest.mark.parametrize("move", [None, (2, -3)])
def test_the_layout_minimises_the_energy_with_the_border_and_the_handle_fixed(mesh, move):
    shape = (44, 48)
    solver = Solver(mesh, [CUTOUT], overlap=False)
    layout = solver.retarget(shape, silent)
    translation = layout.translations[0]
    if move is not None:
        translation = translation + move  # Eq. 6
        layout = solver.recompose(layout, translation[None], np.empty((0, 2, 2)), draft=True)

    for axis, source in enumerate(mesh.vertices.T):
        energy = mesh.energy(axis).toarray()
        expected = np.full(len(energy), np.nan)
        expected[np.flatnonzero(source == 0)] = 0  # §4.2.3
        expected[np.flatnonzero(source == mesh.shape[axis])] = shape[axis]
        for point in HANDLE:
            vertex = np.flatnonzero((mesh.vertices == point).all(axis=1))
            expected[vertex] = CUTOUT.scale * point[axis] + translation[axis]  # Eq. 4
        free = np.isnan(expected)
        expected[free] = np.linalg.solve(energy[free][:, free], -energy[free][:, ~free] @ expected[~free])
        np.testing.assert_allclose(layout.vertices[:, axis], expected[: len(source)], atol=1e-3)
