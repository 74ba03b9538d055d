import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from skimage import data, draw

import napari_retarget as nr
from napari_retarget.mapping.scene import Scene
from napari_retarget.methods.warp.energy import Energy
from napari_retarget.methods.warp.grid import Laplacian, lattice
from napari_retarget.methods.warp.mesh import Mesh
from napari_retarget.methods.warp.warper import Warper
from tests.helpers import box, disc, seeds

COFFEE = data.coffee()
CUP = disc(COFFEE.shape, (150, 290), 55)
WIDTHS = [120, 300, 450, 900, 1800]


def assert_sound(details):
    """The energy never rose, and every corner of every quad still turns the same way."""
    assert (np.diff(details.energies) <= 0).all()
    mesh = details.mesh
    corners = [mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]]
    for n in range(4):
        u, v = corners[n] - corners[n - 1], corners[(n + 1) % 4] - corners[n]
        assert (u[..., 1] * v[..., 0] - u[..., 0] * v[..., 1] > 0).all()


def bend(mapping, ends):
    points = mapping.apply_points(np.linspace(*ends, 400))
    points -= points.mean(axis=0)
    return abs(points @ np.linalg.svd(points, full_matrices=False)[2][1]).max()


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("protect", [None, CUP])
def test_the_energy_falls_and_no_quad_folds(width, protect):
    details = nr.resize(COFFEE, (400, width), "warp", protect).details
    assert_sound(details)
    assert details.energies[-1] < 0.8 * details.energies[0]


@pytest.mark.filterwarnings("ignore::napari_retarget.RetargetWarning")
@settings(max_examples=25)
@given(seeds, st.floats(0.2, 3), st.floats(0.2, 3))
def test_no_quad_folds_under_random_marks(seed, down, across):
    rng = np.random.default_rng(seed)
    protect = np.any([disc((90, 120), rng.uniform(0, 120, 2), rng.uniform(2, 18)) for _ in range(3)], axis=0)
    options = nr.Warp(quads=400, lines=rng.uniform(0, 89, (rng.integers(3), 2, 2)))
    shape = round(90 * down), round(120 * across)
    assert_sound(
        nr.resize(
            rng.random((90, 120)), shape, options, protect, importance=rng.random((90, 120)) ** 9
        ).details
    )


@pytest.mark.parametrize("shape", [(400, 600), (200, 300), (600, 900)])
def test_a_uniform_size_is_plain_scaling(shape):
    np.testing.assert_array_equal(
        nr.resize(COFFEE, shape, "warp", CUP).image, nr.resize(COFFEE, shape, "scale").image
    )


@pytest.mark.parametrize("shape", [(400, width) for width in WIDTHS] + [(200, 600), (700, 300)])
def test_a_protected_disc_stays_round(shape):
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    rim = (150, 290) + 55 * np.column_stack([np.cos(angles), np.sin(angles)])
    moved = nr.resize(COFFEE, shape, "warp", CUP).mapping.apply_points(rim)
    radii = np.hypot(*(moved - moved.mean(axis=0)).T)
    assert radii.max() / radii.min() < 1.02


@pytest.mark.parametrize("shape", [(40, 30), (22, 60), (22, 30)])
def test_a_protected_block_in_a_tiny_image_keeps_its_shape(noise, shape):
    mapping = nr.resize(noise, shape, "warp", box(noise.shape, (5, 17), (38, 52))).mapping
    height, width = np.diff(mapping.apply_points([(5, 38), (16, 51)]), axis=0)[0]
    assert height / width == pytest.approx(11 / 13, rel=0.02)


@pytest.mark.parametrize(
    "protect", [box(COFFEE.shape, (0, 400), (250, 350)), disc(COFFEE.shape, (200, 300), 190)]
)
def test_a_protected_region_from_top_to_bottom_keeps_its_width(protect):
    moved = nr.resize(COFFEE, (400, 450), "warp", protect).mapping.apply_points([(200, 255), (200, 345)])
    assert moved[1, 1] - moved[0, 1] == pytest.approx(90, rel=0.02)


def test_pins_hold_beside_a_remove_mark():
    options = nr.Warp(pins=[[(200, 300), (200, 220)]])
    result = nr.resize(COFFEE, (400, 450), options, remove=box(COFFEE.shape, (150, 250), (20, 120)))
    np.testing.assert_allclose(result.mapping.apply_points([(200, 300)])[0], (200, 220), atol=0.5)


def test_protection_without_room_warns():
    with pytest.warns(nr.RetargetWarning, match="scaled down"):
        nr.resize(COFFEE, (400, 90), "warp", CUP)
    with pytest.warns(nr.RetargetWarning) as caught:
        nr.resize(COFFEE, (400, 300), "warp", ~box(COFFEE.shape, (50, 350), (50, 550)))
    assert "lost its shape" in str(caught[-1].message)


@pytest.mark.parametrize("ends", [((100, 10), (390, 400)), ((380, 60), (30, 400)), ((300, 0), (320, 599))])
@pytest.mark.parametrize("width", [300, 900])
def test_a_marked_line_stays_straight(ends, width):
    free, held = (nr.resize(COFFEE, (400, width), nr.Warp(lines=lines), CUP) for lines in ((), [ends]))
    assert bend(held.mapping, ends) < 1 < bend(free.mapping, ends)
    assert_sound(held.details)


def test_a_diagonal_from_corner_to_corner_stays_straight():
    ends = (0, 0), (399, 599)
    assert bend(nr.resize(COFFEE, (400, 300), nr.Warp(lines=[ends])).mapping, ends) < 1


def test_a_line_that_fights_a_protected_region_warns():
    with pytest.warns(nr.RetargetWarning, match="line"):
        nr.resize(COFFEE, (400, 900), nr.Warp(lines=[[(10, 10), (390, 590)]]), CUP)


def test_a_long_line_is_found_and_kept_straighter():
    image, ends = np.zeros((300, 400)), ((280, 10), (150, 390))
    image[draw.polygon([280, 150, 299, 299], [10, 390, 390, 10])] = 1
    subject = disc(image.shape, (100, 120), 60)
    free, held = (
        nr.resize(image, (300, 200), nr.Warp(detect_lines=on), importance=subject) for on in (False, True)
    )
    assert bend(held.mapping, ends) < bend(free.mapping, ends) / 3


@pytest.mark.parametrize("shape", [(400, 600), (400, 400)])
def test_pins_are_met(shape):
    pins = np.array([[(150, 290), (190, 200)], [(300, 450), (310, 340)]])
    result = nr.resize(COFFEE, shape, nr.Warp(pins=pins))
    np.testing.assert_allclose(result.mapping.apply_points(pins[:, 0]), pins[:, 1], atol=0.5)
    assert_sound(result.details)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pins": [[(100, 100), (100, 500)], [(100, 500), (100, 100)]]}, "cannot be met without folding"),
        ({"pins": [[(100, 100), (100, 200)], [(100, 100), (100, 300)]]}, "cannot be met"),
        ({"pins": [[(100, 100), (100, 900)]]}, "outside the result"),
        ({"pins": [(1, 2)]}, "option pins"),
        ({"lines": [[(np.nan, 1), (2, 3)]]}, "option lines"),
        ({"lines": [[(-9, -9), (-9, 700)]]}, "inside the image"),
    ],
)
def test_impossible_pins_and_lines_are_named(options, message):
    with pytest.raises(nr.InputError, match=message):
        nr.resize(COFFEE, (400, 600), nr.Warp(**options))


def test_a_drag_there_and_back_ends_near_the_direct_solution():
    warper = Warper(Scene(COFFEE, protect=CUP, importance=nr.importance(COFFEE)), nr.Warp())
    for width in [*range(590, 130, -20), *range(130, 450, 20)]:
        warper.solve((400, width), steps=3)
    direct = nr.resize(COFFEE, (400, 450), "warp", CUP).details
    assert warper.solve((400, 450)).energies[-1] < 1.1 * direct.energies[-1]


def test_the_adaptive_mesh_is_finer_on_the_subject():
    meshes = [
        nr.resize(COFFEE, (400, 500), nr.Warp(adaptive_mesh=on), importance=CUP).details
        for on in (False, True)
    ]
    regular, adapted = ((np.hypot(*(details.source_mesh - (150, 290)).T) < 55).sum() for details in meshes)
    assert adapted > 1.2 * regular


def test_distortion_is_mapped_onto_the_source():
    details = nr.resize(COFFEE, (400, 300), "warp", CUP).details
    distortion = details.quad_map(details.distortion)
    assert distortion[CUP].max() < 0.01 < distortion[~CUP].mean()


def test_the_energy_and_its_linear_system_follow_the_definition(rng):
    mesh = Mesh.of(Scene(np.zeros((20, 30)), importance=rng.random((20, 30))), nr.Warp(quads=12))
    energy = Energy(mesh, 1.5)
    grid, moved = mesh.grid, mesh.vertices * (1, 0.7) + rng.normal(0, 0.03, mesh.vertices.shape)
    for quad, corners in enumerate(grid.corners):
        before, after = (points[corners] - points[np.roll(corners, 1)] for points in (mesh.vertices, moved))
        residual = np.linalg.lstsq(before.reshape(-1, 1), after.ravel())[1][0]
        assert energy.distortions(grid.vertices_to_edges @ moved)[quad] == pytest.approx(residual)

    # Holding the length ratios, as the paper does, gives the true slope only where edges bend little.
    energy.smoothed = lambda scales: scales
    edges = grid.vertices_to_edges @ moved
    slope = approx_fprime(
        moved.ravel(), lambda flat: energy.total(grid.vertices_to_edges @ flat.reshape(-1, 2)), 1e-6
    )
    np.testing.assert_allclose(
        2 * grid.edges_to_vertices @ (energy.edge_weights * edges - energy.right_hand_side(edges)),
        slope.reshape(-1, 2),
        atol=0.01,
    )


@pytest.mark.parametrize("size", [(3, 5), (5, 3)])
def test_the_banded_solve_equals_a_dense_one(rng, size):
    _, edges = lattice(*size)
    weights, diagonal, right = rng.random(len(edges)), rng.random(15), rng.random(15)
    difference = np.eye(15)[edges[:, 0]] - np.eye(15)[edges[:, 1]]
    expected = np.linalg.solve(difference.T @ np.diag(weights) @ difference + np.diag(diagonal), right)
    np.testing.assert_allclose(Laplacian(edges, weights, diagonal).solve(right), expected)
