"""The equations of Wang et al. (2008), against slow and obvious versions."""

from itertools import product

import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.mapping.scene import Scene
from napari_retarget.methods.warp import mesh as mesh_module
from napari_retarget.methods.warp.energy import SCALE_STIFFNESS, Energy
from napari_retarget.methods.warp.mesh import Mesh

SHAPE = (24, 32)


@pytest.fixture
def scene(rng):
    """Its importance is constant within each of 3 × 4 regular quads."""
    importance = rng.uniform(0.05, 1, (3, 4)).repeat(8, axis=0).repeat(8, axis=1)
    return Scene(np.zeros(SHAPE), importance=importance)


@pytest.fixture
def mesh(scene):
    return Mesh.of(scene, nr.Warp(quads=12, adaptive_mesh=False))


def quad_edges(vertices, corners):
    return vertices[corners] - vertices[np.roll(corners, 1)]


def minimum_of_equation_8(mesh, scales):
    """As a least-squares problem, with one row for each squared term."""
    weights = mesh.significance
    unit = np.eye(len(weights))
    rows = list(np.sqrt(weights.mean()) * unit)
    targets = list(np.sqrt(weights.mean()) * scales)
    for quad, other in product(range(len(weights)), repeat=2):
        if len(set(mesh.grid.corners[quad]) & set(mesh.grid.corners[other])) == 2:
            rows.append(np.sqrt((weights[quad] + weights[other]) / 2) * (unit[quad] - unit[other]))
            targets.append(0)
    return np.linalg.lstsq(np.array(rows), np.array(targets))[0]


def test_smoothed_scales_minimise_equation_8(mesh, rng):
    scales = rng.uniform(0.5, 1.5, 12)
    np.testing.assert_allclose(Energy(mesh, contrast=1).smoothed(scales), minimum_of_equation_8(mesh, scales))


def test_each_step_uses_the_smoothed_scales(mesh, rng):
    edges = mesh.grid.vertices_to_edges @ (mesh.vertices + rng.normal(0, 1, mesh.vertices.shape))
    energy = Energy(mesh, contrast=1)
    smoothed = minimum_of_equation_8(mesh, energy.best_scales(edges))
    presmoothed = Energy(mesh, contrast=1)
    presmoothed.best_scales = lambda _: smoothed.copy()
    presmoothed.smoothed = lambda scales: scales
    np.testing.assert_allclose(energy.right_hand_side(edges), presmoothed.right_hand_side(edges), atol=1e-9)


def test_the_total_is_deformation_plus_bending(mesh, rng):
    moved = mesh.vertices * (1, 0.7) + rng.normal(0, 1, mesh.vertices.shape)
    expected = 0
    for weight, corners in zip(mesh.significance, mesh.grid.corners, strict=True):
        before = quad_edges(mesh.vertices, corners)
        after = quad_edges(moved, corners)
        scale = (before * after).sum() / (before**2).sum()  # Eq. 2
        expected += weight * ((after - scale * before) ** 2).sum()  # Eq. 1 and 3
        expected += weight * SCALE_STIFFNESS * (((scale - 1) * before) ** 2).sum()  # not in the paper
    for start, end in mesh.grid.edges:
        before = mesh.vertices[end] - mesh.vertices[start]
        after = moved[end] - moved[start]
        length_ratio = np.linalg.norm(after) / np.linalg.norm(before)
        expected += ((after - length_ratio * before) ** 2).sum()  # Eq. 4
    assert Energy(mesh, contrast=1).total(mesh.grid.vertices_to_edges @ moved) == pytest.approx(expected)


def test_an_adaptation_moves_halfway_to_the_minimum_of_equation_9(scene, mesh, monkeypatch):
    monkeypatch.setattr(mesh_module, "MAX_ADAPTATIONS", 1)
    minimum = 2 * Mesh.of(scene, nr.Warp(quads=12)).vertices - mesh.vertices
    gradient = np.zeros_like(minimum)
    for start, end in mesh.grid.edges:
        is_beside = [start in corners and end in corners for corners in mesh.grid.corners]
        force = (1 + mesh.significance[is_beside].mean()) * (minimum[end] - minimum[start])
        gradient[end] += force
        gradient[start] -= force
    np.testing.assert_allclose(gradient[~mesh.grid.on_border], 0, atol=1e-6)
