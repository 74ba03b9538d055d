"""Matching a hole's rim and its patches, against slow and obvious references."""

import numpy as np
import pytest
from hypothesis import given
from skimage import data

import napari_retarget as nr
from napari_retarget.core.boxes import EVERYTHING
from napari_retarget.core.progress import silent
from napari_retarget.methods.shiftmap import matching, patches
from napari_retarget.methods.shiftmap.atlas import COPYABLE, KNOWN, UNKNOWN, Atlas, Level, Piece
from napari_retarget.methods.shiftmap.energy import Terms, data_costs
from napari_retarget.methods.shiftmap.holes import repeats
from napari_retarget.methods.shiftmap.holes.likeness import Likeness
from napari_retarget.methods.shiftmap.labelling import positions
from napari_retarget.methods.shiftmap.matching import Hole
from napari_retarget.methods.shiftmap.patches import SIDE, STEP, Guess, Strangeness, improved
from napari_retarget.perception.network.features import features_of
from tests.helpers import box, disc, seeds


def hole_in(level, mask):
    return Hole(mask, ~mask, level.features, np.zeros(2, int))


@given(seeds)
def test_the_sums_are_those_of_the_samples(seed):
    rng = np.random.default_rng(seed)
    planes = rng.integers(0, COPYABLE + 1, (5, 5, 6), np.uint8)
    on_rim, in_hole = rng.integers(-7, 8, (2, 9, 2))
    features = rng.random((9, 4), np.float32)
    expected = np.zeros((3, 5, 6))
    for y, x, n in np.ndindex(5, 6, 9):
        row, column = on_rim[n] + (y, x)
        if 0 <= row < 5 and 0 <= column < 6 and planes[4, row, column] >= KNOWN:
            expected[:2, y, x] += (planes[:4, row, column] - features[n]) ** 2 @ (1, 1, 1, 2), 1
        row, column = in_hole[n] + (y, x)
        expected[2, y, x] += 0 <= row < 5 and 0 <= column < 6 and planes[4, row, column] == COPYABLE
    found = np.zeros(expected.shape, np.float32)
    matching._add_samples(0, 5, planes, on_rim, in_hole, features, np.float32(2), found)
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_nearness_is_measured_from_where_the_hole_is_in_the_atlas():
    level = Level(np.zeros((100, 100, 4), np.uint8), np.full((100, 100), COPYABLE, np.uint8))
    mask = box((20, 20), (8, 12), (8, 12))
    hole = Hole(mask, ~mask, level.features[:20, :20], home=np.array([50, 60]))
    mismatch, centre = matching.rim_mismatch(level, hole, nr.ShiftMap())
    assert matching.lowest(mismatch, 1) == [tuple(centre + hole.home)]


@given(seeds)
def test_a_patch_takes_the_best_of_the_places_that_it_tries(seed):
    rng = np.random.default_rng(seed)
    atlas = rng.integers(-1, 9, (6 + SIDE, 7 + SIDE, 4)).astype(np.float32)
    canvas, weights = rng.random((2, SIDE, SIDE, 4), np.float32)
    factors = 1 + rng.random((6, 7), np.float32)
    factors[0, 0] = 0
    strangeness = Strangeness(
        rng.integers(0, 3, (6, 7), np.int32), 1 + rng.random((3, 3), np.float32), np.zeros(3, bool)
    )
    expected = np.full((6, 7), np.inf)
    for y, x in np.argwhere(factors):
        other = atlas[y : y + SIDE, x : x + SIDE]
        squares = np.where(other < 0, 2 * matching.PRIOR_DIFFERENCE, (canvas - other) ** 2)
        expected[y, x] = (weights * squares).sum() * factors[y, x]
        expected[y, x] *= 1 + 0.1 * np.hypot(matching.UPRIGHT * (y - 2), x - 3)
        expected[y, x] *= strangeness.factors[strangeness.tiles[2, 3], strangeness.tiles[y, x]]

    flat = (picture.reshape(len(picture), -1) for picture in (atlas, canvas, weights))
    search = patches._Search(*flat, factors, strangeness, (2, 3), 0.1)
    matches = patches._Matches(
        np.ones((1, 1), bool), np.zeros((1, 1, 2), np.int32), np.zeros((1, 1), np.float32)
    )
    everywhere, no_steps = np.arange(6 * 7)[None], np.zeros((1, 0, 2), int)
    patches._look_for_matches(search, matches, np.zeros((1, 2), int), everywhere, no_steps)
    np.testing.assert_allclose(
        [matches.mismatches[0, 0], expected[tuple(matches.shifts[0, 0])]], expected.min(), rtol=1e-4
    )


@given(seeds)
def test_a_vote_is_the_weighted_mean_of_what_can_be_copied(seed):
    rng = np.random.default_rng(seed)
    atlas = rng.random((10 + SIDE, 10 + SIDE, 4), np.float32)
    atlas[rng.random(atlas.shape[:2]) < 0.2] = patches.NO_FEATURE
    shifts, votes = rng.integers(0, 5, (2, 2, 2), np.int32), rng.random((2, 2))
    hole = rng.random((5, 5)) < 0.7
    canvas = rng.random((5 + SIDE, 5 + SIDE, 4), np.float32)
    expected = canvas.copy()
    for pixel in np.argwhere(hole) + SIDE // 2:
        shown = np.array([atlas[tuple(pixel + shift)] for shift in shifts.reshape(-1, 2)])
        counts = (shown[:, 0] >= 0) & (pixel >= STEP * np.argwhere(votes)).all(axis=1)
        if counts.any():
            expected[tuple(pixel)] = np.average(shown[counts], 0, votes.ravel()[counts])
    patches._vote(atlas, shifts, votes, hole, canvas)
    np.testing.assert_allclose(canvas, expected, rtol=1e-4)


def test_the_guess_completes_an_outline_with_a_sharp_edge():
    image = np.where(
        disc((90, 90), (45, 45), 25) | disc((90, 90), (20, 110), 40), np.uint8(200), np.uint8(40)
    )
    mask = box(image.shape, (35, 55), (12, 30))
    level = Atlas.of([Piece.of(image, EVERYTHING, False).limited(mask, UNKNOWN)], False).finest.textured()
    grey = Guess(np.full(level.features.shape, (120, 120, 120, 0)), np.zeros((90, 90, 2), np.int32))
    guess = improved(grey, level, hole_in(level, mask), Strangeness.none(image.shape), [12, 1, 1, 1, 1], 0)
    assert abs(guess.features[mask, 0] - image[mask]).mean() < 30  # The grey start is 80 away.


def strangeness_around(image, hole, things):
    likeness = Likeness(features_of(image, False, silent), hole.shape)
    return likeness.strangeness(np.argwhere(hole), things, np.arange(hole.size).reshape(hole.shape))


@pytest.mark.parametrize("is_alike", [True, False])
def test_other_things_are_unwanted_if_what_is_removed_is_one_of_several(is_alike):
    image = np.dstack([data.grass()[:300, :480]] * 3)
    hole, other = box(image.shape, (100, 200), (60, 160)), box(image.shape, (100, 200), (300, 400))
    cup, face = data.coffee()[20:320:3, 140:440:3], data.astronaut()[20:220:2, 120:320:2]
    image[hole], image[other] = cup.reshape(-1, 3), (cup if is_alike else face).reshape(-1, 3)
    strangeness = strangeness_around(image, hole, hole | other)
    assert strangeness.is_unwanted[strangeness.tiles[150, 350]] == is_alike


def test_what_is_unlike_the_rim_is_strange():
    image = np.dstack([np.hstack([data.grass()[:300, :280], data.brick()[:300, :200]])] * 3)
    hole = disc(image.shape, (150, 80), 35)
    tiles, factors, _ = strangeness_around(image, hole, np.zeros_like(hole))
    in_hole = factors[tiles[150, 80]]
    assert in_hole[tiles[:, 320:]].mean() > 1.5 * in_hole[tiles[:, 150:240]].mean()


def test_another_colour_and_too_little_texture_cost_but_more_texture_is_free():
    features = np.array([[(10, 10, 10, 20), (13, 10, 6, 20), (10, 10, 10, 14), (10, 10, 10, 90)]], np.uint8)
    expected = np.tile(np.float32([10, 10, 10, 20, 1, 1, 1, 2]), (1, 4, 1))
    terms = Terms(features, np.full((1, 4), COPYABLE, np.uint8), 2.0, expected=expected)
    costs = data_costs(terms, np.zeros((1, 4, 2), np.int32), positions(np.ones((1, 4), bool)))
    assert costs.tolist() == [0, 25, 72, 0]


@pytest.mark.parametrize(("shift", "is_repeat"), [((0, 30), True), ((3, 37), False)])
def test_a_repeat_must_hold_along_the_whole_rim(shift, is_repeat):
    image = np.tile(np.random.default_rng(0).integers(0, 256, (60, 30), np.uint8), 3)
    mask = box(image.shape, (20, 35), (10, 25))
    level = Atlas.of([Piece.of(image, EVERYTHING, False).limited(mask, UNKNOWN)], False).finest
    assert repeats._is_repeat(hole_in(level, mask), level, np.array(shift)) == is_repeat
