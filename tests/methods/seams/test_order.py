from itertools import permutations

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.mapping.scene import Scene
from napari_retarget.methods.seams.carving import Carving
from tests.helpers import assert_moved_rigidly, box


def cost_of(image, options, axes):
    carving, total = Carving.of(Scene(image), options), 0
    for axis in axes:
        seam = carving.cheapest(axis, 1)
        carving, total = carving.without(axis, seam.columns), total + seam.costs[0]
    return total


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("energy", ["forward", "e1"])
def test_the_transport_maps_order_costs_the_least_of_all(seed, energy):
    image = np.random.default_rng(seed).integers(0, 256, (9, 11, 3), np.uint8)
    result = nr.resize(image, (6, 7), nr.Seams(energy, order="optimal"))
    transport = result.details.transport
    least = min(cost_of(image, result.options, axes) for axes in set(permutations([0] * 3 + [1] * 4)))
    assert cost_of(image, result.options, transport.axes) == transport.costs[-1, -1] == least
    assert [batch.axis for batch in result.details.rounds for _ in batch.pixels] == transport.axes


def test_every_entry_of_the_transport_map_is_the_least_cost_of_its_size(rng):
    """Eq. 6."""
    image = rng.integers(0, 256, (9, 11, 3), np.uint8)
    result = nr.resize(image, (7, 8), nr.Seams(order="optimal"))
    for (horizontal, vertical), cost in np.ndenumerate(result.details.transport.costs):
        orders = set(permutations([0] * horizontal + [1] * vertical))
        assert cost == min(cost_of(image, result.options, axes) for axes in orders)


def test_a_large_transport_map_is_solved_small_and_scaled_up():
    result = nr.resize(data.coffee(), (310, 470), nr.Seams(order="optimal"))
    assert result.image.shape == (310, 470, 3)
    assert result.details.transport.costs.shape == (91, 131)
    assert result.details.transport.path[-1].tolist() == [90, 130]


@pytest.mark.parametrize(
    ("order", "axes"),
    [("width-first", [1, 1, 1, 0, 0]), ("height-first", [0, 0, 1, 1, 1]), ("alternating", [1, 0, 1, 0, 1])],
)
def test_fixed_orders(noise, order, axes):
    rounds = nr.resize(noise, (38, 57), nr.Seams(order=order)).details.rounds
    assert [batch.axis for batch in rounds for _ in batch.pixels] == axes


@pytest.mark.parametrize(
    "options",
    [nr.Seams(order=order) for order in ("height-first", "alternating", "optimal")]
    + [nr.Seams(energy) for energy in ("e2", "entropy", "hog", "segmentation")]
    + [nr.Seams(connectivity=0)],
    ids=str,
)
def test_protection_holds_under_every_option(noise, options):
    protect = box(noise.shape, (5, 17), (38, 52))
    noise[protect] = 9
    assert_moved_rigidly(nr.resize(noise, (22, 30), options, protect), noise, protect)


def test_a_seam_that_may_jump_does_not_jump_through_a_protected_line(rng):
    image = rng.integers(0, 256, (30, 60), np.uint8)
    protect = box(image.shape, (2, 28), (30, 31))
    importance = 1 - (box(image.shape, (0, 15), (27, 30)) | box(image.shape, (15, 30), (31, 34)))
    result = nr.resize(image, (30, 50), nr.Seams(connectivity=8), protect, importance=importance)
    assert_moved_rigidly(result, image, protect)


def test_connectivity_zero_removes_whole_columns(noise):
    columns = nr.resize(noise, (40, 45), nr.Seams(connectivity=0)).mapping.coordinates[..., 1]
    assert (columns == columns[0]).all()
