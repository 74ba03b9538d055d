from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from napari_retarget.methods.seams import rows, search
from napari_retarget.methods.seams.costs import (
    DOUBLING,
    FORWARD,
    GRADIENT_L1,
    GRADIENT_L2,
    MERGING,
    WEIGHT_ALONE,
    energy_map,
)
from napari_retarget.methods.seams.guide import average, distance, make_guide
from tests.helpers import seeds
from tests.methods.seams import reference

ENERGIES = {"forward": FORWARD, "e1": GRADIENT_L1, "e2": GRADIENT_L2}


def assert_each_seam_is_cheapest(image, weight, count, energy, connectivity):
    found = search.find_seams(make_guide(image, False), weight, count, ENERGIES[energy], connectivity)
    assert len(found.costs) == count
    image, columns = 4 * image.astype(int), np.indices(image.shape[:2])[1]  # a lane holds 4 × 8 bits
    weight = np.zeros_like(columns) if weight is None else weight
    for original, cost in zip(*found, strict=True):
        here = columns == original[:, None]
        assert here.any(axis=1).all()
        seam = here.argmax(axis=1)
        assert (abs(np.diff(seam)) <= connectivity).all()
        assert cost == reference.seam_cost(image, weight, energy, seam)
        assert cost == reference.least_cost(image, weight, energy, connectivity)
        image, weight, columns = (reference.without(plane, seam) for plane in (image, weight, columns))


@given(
    st.tuples(st.integers(1, 10), st.integers(1, 20)),
    st.sampled_from(list(ENERGIES)),
    st.sampled_from([0, 1, 1, 1, 2, 5]),
    st.sampled_from([None, 500, 2**40]),
    st.sampled_from([2, 256]),
    seeds,
)
def test_every_seam_is_the_cheapest(shape, energy, connectivity, heaviest, colours, seed):
    rng = np.random.default_rng(seed)
    weight = None if heaviest is None else rng.integers(-heaviest, heaviest, shape)
    assert_each_seam_is_cheapest(
        rng.integers(0, colours, (*shape, 3), np.uint8), weight, shape[1], energy, connectivity
    )


@pytest.mark.parametrize("energy", ENERGIES)
def test_partial_updates_equal_a_fresh_search_on_a_photograph(energy):
    guide = make_guide(data.coffee()[::2, ::2], False)
    found = search.find_seams(guide, None, 150, ENERGIES[energy])
    for cost in found.costs:
        fresh = search.find_seams(guide, None, 1, ENERGIES[energy])
        assert fresh.costs[0] == cost
        guide = reference.without(guide, fresh.columns[0])


@given(
    st.tuples(st.integers(1, 12), st.sampled_from([1, 3, 20, 300, 1500, 5000])),
    st.sampled_from([FORWARD, GRADIENT_L1, GRADIENT_L2, WEIGHT_ALONE, MERGING, DOUBLING]),
    st.sampled_from([0, 1, 1, 1, 2, 32]),
    st.booleans(),
    seeds,
)
def test_rows_with_gaps_give_the_same_seams_as_whole_rows(shape, energy, connectivity, weighted, seed):
    rng = np.random.default_rng(seed)
    guide = rng.integers(0, 1000, shape, np.int32)
    weight = rng.integers(0, 500, shape) if weighted else None
    found = []
    for shortest_split in (0, np.inf):
        with mock.patch.object(rows, "SHORTEST_SPLIT", shortest_split):
            found.append(search.find_seams(guide, weight, min(shape[1], 1500), energy, connectivity))
    np.testing.assert_equal(*found)


@pytest.mark.parametrize("lopsided", [20, 180])
@pytest.mark.parametrize(
    ("energy", "connectivity"), [(FORWARD, 1), (FORWARD, 3), (GRADIENT_L1, 1), (MERGING, 1), (DOUBLING, 1)]
)
def test_moving_the_row_where_the_halves_meet_changes_no_seam(rng, energy, connectivity, lopsided):
    guide = rng.integers(0, 1000, (200, 1500), np.int32)
    weight = rng.integers(0, 2**30, guide.shape)  # so that no two seams cost the same
    table = search._loaded_table(guide, weight, energy, connectivity)
    table.halves[rows.MIDDLE] = lopsided
    with mock.patch.object(search, "_loaded_table", return_value=table):
        found = search.find_seams(guide, weight, 400, energy, connectivity)
    assert abs(table.halves[rows.MIDDLE] - lopsided) > 50
    with mock.patch.object(rows, "SHORTEST_SPLIT", np.inf):
        np.testing.assert_equal(found, search.find_seams(guide, weight, 400, energy, connectivity))


@pytest.mark.parametrize("energy", [FORWARD, GRADIENT_L1])
def test_seams_under_a_blank_sky_are_the_cheapest_in_a_wide_image(energy):
    image = np.tile(data.coffee(), (1, 3, 1))
    image[:200] = 200
    guide = make_guide(image, False)
    found = search.find_seams(guide, None, 100, energy)
    for count in (17, 50, 99):
        kept = np.ones(guide.shape, bool)
        kept[np.arange(len(guide)), found.columns[:count]] = False
        fresh = search.find_seams(guide[kept].reshape(len(guide), -1), None, 1, energy)
        assert fresh.costs[0] == found.costs[count]


def test_a_short_batch_of_seams_is_not_taken_for_a_busy_core(monkeypatch):
    monkeypatch.setattr(search, "HELPER_PIXELS", 0)
    monkeypatch.setattr(search, "SHORTEST_JUDGED", 3600)
    monkeypatch.setattr(search, "FAIR_SHARE", 2)  # which no thread can get
    monkeypatch.setattr(search._Rest, "until", 0)
    monkeypatch.setenv("NAPARI_RETARGET_THREADS", "2")
    search.find_seams(make_guide(data.coffee(), False), None, 2, FORWARD)
    assert search._Rest.until == 0


@pytest.mark.parametrize("shortest_split", [0, np.inf])
def test_two_threads_find_the_same_seams_as_one(monkeypatch, shortest_split):
    guide = make_guide(data.astronaut(), False)
    monkeypatch.setattr(rows, "SHORTEST_SPLIT", shortest_split)
    monkeypatch.setattr(search, "HELPER_PIXELS", 0)
    found = []
    for threads in "12222":
        monkeypatch.setenv("NAPARI_RETARGET_THREADS", threads)
        found.append(search.find_seams(guide, None, 400, FORWARD).columns)
    assert all(np.array_equal(found[0], other) for other in found[1:])


def test_the_search_stops_at_the_ceiling(noise):
    guide = make_guide(noise, False)
    costs = search.find_seams(guide, None, 30, FORWARD).costs
    assert len(search.find_seams(guide, None, 30, FORWARD, ceiling=costs.max()).costs) == costs.argmax()


@pytest.mark.parametrize("energy", ENERGIES)
def test_the_energy_map_equals_the_reference(noise, energy):
    expected = reference.pixel_costs(4 * noise.astype(int), energy)
    np.testing.assert_array_equal(energy_map(ENERGIES[energy], make_guide(noise, False)), expected)


def test_colours_of_equal_brightness_make_an_edge():
    red, green = make_guide(np.array([[[200, 0, 0], [0, 102, 0]]], np.uint8), False)[0]
    assert distance(red, green) == 4 * 302


def test_an_edge_in_any_of_many_channels_counts():
    image = np.zeros((4, 4, 7), np.float32)
    image[:, 2:, 5] = 1
    guide = make_guide(image, False)
    assert distance(guide[0, 1], guide[0, 2]) > 1000


def test_a_hot_pixel_does_not_flatten_the_guide(rng):
    image = rng.integers(1000, 1100, (80, 80)).astype(np.uint16)
    image[3, 3] = 65535
    assert len(np.unique(make_guide(image, False))) == 101


def test_guide_pixels_average_lane_by_lane(noise):
    a, b = noise[:20] // 2 * 2, noise[20:] // 2 * 2
    mean = average(make_guide(a, False), make_guide(b, False))
    np.testing.assert_array_equal(mean, make_guide(a // 2 + b // 2, False))
