"""Matching a hole with the atlas, and the guidance that follows from it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from napari_retarget.core.boxes import EVERYTHING
from napari_retarget.core.progress import silent
from napari_retarget.fill import repeats
from napari_retarget.fill.likeness import Likeness, _principal_components
from napari_retarget.perception.network.features import features_of
from napari_retarget.stitching import guidance, matching
from napari_retarget.stitching.atlas import COPYABLE, GRADIENT, KNOWN, UNKNOWN, Atlas, Level, Piece
from napari_retarget.stitching.canvas import HOLE, Canvas
from napari_retarget.stitching.energy import Terms, data_costs
from napari_retarget.stitching.labelling import positions
from napari_retarget.stitching.matching import Hole, Matcher
from tests.helpers import box, seeds


def hole_in(level, mask):
    return Hole(mask, ~mask, level.features, np.zeros(2, int))


def slow_mismatch(level, hole, inside_weight, shift):
    weights = np.where(hole.mask, inside_weight, 1)
    weights = weights / weights.sum()
    difference, compared, filled = matching.LEAST_DIFFERENCE, 0, 0
    for pixel in np.ndindex(hole.mask.shape):
        place = tuple(shift + pixel)
        if not all(0 <= at < side for at, side in zip(place, level.state.shape, strict=True)):
            continue
        if level.state[place] >= (COPYABLE if hole.mask[pixel] else KNOWN):
            squares = (level.features[place].astype(float) - hole.features[pixel]) ** 2
            difference += weights[pixel] * squares @ (1, 1, 1, 2)
            compared += weights[pixel]
            filled += hole.mask[pixel] / hole.mask.sum()
    if filled <= matching.LEAST_FILLED or compared == 0:
        return np.inf
    distance = np.hypot(*(shift - hole.home) * (matching.UPRIGHT, 1)) / np.hypot(*level.state.shape)
    return difference / compared**1.5 / filled * (1 + distance)


@given(seeds, st.sampled_from([0, 0.3]), st.sampled_from([(5, 6), (2, 2), (70, 31)]))
def test_a_mismatch_is_that_of_the_pixels_one_by_one(seed, inside_weight, shape):
    rng = np.random.default_rng(seed)
    level = Level(rng.integers(0, 256, (*shape, 4), np.uint8), rng.integers(1, 4, shape, np.uint8) % 3)
    mask = box((5, 6), (1, 4), (1, 4))
    hole = Hole(mask, ~mask, rng.integers(0, 256, (5, 6, 4), np.uint8), rng.integers(0, 3, 2))
    mismatch, centre = Matcher(level, hole, 2, 0, inside_weight)(hole.pixels)
    for place in [(0, 0), np.subtract(shape, 1), *rng.integers(shape, size=(20, 2))]:
        expected = slow_mismatch(level, hole, inside_weight, place - centre)
        assert mismatch[tuple(place)] == pytest.approx(expected, rel=1e-4)


def test_nearness_is_measured_from_where_the_hole_is_in_the_atlas():
    level = Level(np.zeros((100, 100, 4), np.uint8), np.full((100, 100), COPYABLE, np.uint8))
    mask = box((20, 20), (8, 12), (8, 12))
    hole = Hole(mask, ~mask, level.features[:20, :20], home=np.array([50, 60]))
    matches = Matcher(level, hole, 2, 0)(hole.pixels)
    np.testing.assert_array_equal(matches.best_places(1), [matches.centre + hole.home])


def test_the_parts_of_a_hole_are_compact_and_hold_each_pixel_once():
    pixels = positions(np.ones((8, 32), bool))
    parts = guidance._quartered(guidance._quartered([pixels]))
    assert [np.ptp(part, axis=0).tolist() for part in parts] == [[3, 3]] * 16
    assert len(np.unique(np.vstack(parts), axis=0)) == len(pixels)


@pytest.mark.parametrize("is_alike", [True, False])
def test_a_thing_is_one_of_several_only_if_another_looks_like_it(is_alike):
    image = np.dstack([data.grass()[:300, :480]] * 3)
    hole, other = box(image.shape, (100, 200), (60, 160)), box(image.shape, (100, 200), (300, 400))
    cup, face = data.coffee()[20:320:3, 140:440:3], data.astronaut()[20:220:2, 120:320:2]
    image[hole], image[other] = cup.reshape(-1, 3), (cup if is_alike else face).reshape(-1, 3)
    likeness = Likeness(features_of(image, False, silent), hole.shape)
    assert likeness.is_one_of_several(np.argwhere(hole), hole | other) == is_alike


def test_another_colour_and_too_little_texture_cost_but_more_texture_is_free():
    features = np.array([[(10, 10, 10, 20), (13, 10, 6, 20), (10, 10, 10, 14), (10, 10, 10, 90)]], np.uint8)
    expected = np.tile(np.float32([10, 10, 10, 20, 1, 1, 1, 2]), (1, 4, 1))
    terms = Terms(features, np.full((1, 4), COPYABLE, np.uint8), 2.0, expected=expected)
    costs = data_costs(terms, np.zeros((1, 4, 2), np.int32), positions(np.ones((1, 4), bool)))
    assert costs.tolist() == [0, 25, 72, 0]


def test_another_kind_costs_its_squared_distance():
    kinds = np.float32([[(1, 2), (4, 6), (1, 0)]])
    expected = np.tile(np.float32([0] * 8 + [1, 2]), (1, 3, 1))
    state = np.full((1, 3), COPYABLE, np.uint8)
    terms = Terms(np.zeros((1, 3, 4), np.uint8), state, 2.0, expected=expected, embeddings=kinds)
    costs = data_costs(terms, np.zeros((1, 3, 2), np.int32), positions(np.ones((1, 3), bool)))
    assert costs.tolist() == [0, 25, 4]


def test_a_hole_expects_the_kinds_around_it_and_not_its_own():
    image = np.dstack([np.vstack([data.brick()[:150, :480], data.grass()[:150, :480]])] * 3)
    hole = box(image.shape, (70, 230), (200, 300))
    image[hole] = data.astronaut()[20:180, 170:270].reshape(-1, 3)
    likeness = Likeness(features_of(image, False, silent), hole.shape)
    covered = likeness.covered_by(np.argwhere(hole))
    places = np.ravel_multi_index(([90, 210, 30, 270], [250] * 4), hole.shape)
    upper, lower, brick, grass = likeness.at(likeness.embeddings(covered, ~covered), places)
    assert np.linalg.norm(upper - brick) < np.linalg.norm(upper - grass) / 2
    assert np.linalg.norm(lower - grass) < np.linalg.norm(lower - brick) / 2


def test_the_principal_components_hold_what_a_full_decomposition_does():
    points = (np.random.default_rng(0).normal(size=(200, 30)) * 0.7 ** np.arange(30) + 5).astype(np.float32)
    singular_values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    held = (_principal_components(points, 4) ** 2).sum()
    assert held == pytest.approx((singular_values[:4] ** 2).sum(), rel=0.02)


def test_a_spot_and_an_edge_are_no_texture_but_an_area_is():
    image = np.full((60, 120), 100, np.uint8)
    image[:, :40] = np.random.default_rng(0).integers(0, 256, (60, 40))
    image[29:31, 69:71] = image[:, 100:] = 250
    level = Atlas.of([Piece.of(image, EVERYTHING, False)], False).finest.textured()
    assert level.features[30, [70, 100], GRADIENT].all()
    texture = guidance._without_lone_details(level.features, level.state != UNKNOWN)[..., GRADIENT]
    assert not texture[:, 50:].any()
    assert texture[:, :35].mean() > 0.75 * level.features[:, :35, GRADIENT].mean()


@pytest.mark.parametrize("is_pattern", [True, False])
def test_a_repeat_must_hold_along_the_whole_rim(is_pattern):
    image = np.random.default_rng(0).integers(0, 256, (60, 90), np.uint8)
    rows = slice(None) if is_pattern else slice(22)  # those match only the top of the rim
    image[rows] = np.tile(image[rows, :30], 3)
    mask = box(image.shape, (20, 35), (10, 25))
    level = Atlas.of([Piece.of(image, EVERYTHING, False).limited(mask, UNKNOWN)], False).finest
    canvas = Canvas(np.where(mask, HOLE, 0).astype(np.int32), mask, np.zeros((1, 2), int))
    assert (repeats.with_repeat(canvas, level, seed=0) is not None) == is_pattern
