import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import napari_retarget as nr
from napari_retarget.methods.seams.consistent import best_swaps
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc, images, seeds, shapes


@pytest.mark.parametrize("energy", ["forward", "e1"])
@pytest.mark.parametrize("marked", [False, True])
def test_one_side_equals_direct_carving(noise, energy, marked):
    protect = box(noise.shape, (5, 6), (8, 9)) if marked else None
    multisize = nr.MultiSize.build(noise, nr.Seams(energy), protect)
    for shape in [(40, width) for width in (1, 17, 59, 60, 61, 90, 140)] + [(1, 60), (25, 60), (55, 60)]:
        result = multisize.at(shape)
        np.testing.assert_array_equal(result.image, nr.resize(noise, shape, nr.Seams(energy), protect).image)
        np.testing.assert_array_equal(result.image, result.mapping.apply(noise))


@given(images(), shapes)
def test_consistent_seams_meet_exactly_once(image, shape):
    multisize = nr.MultiSize.build(image)
    pairs = np.stack(multisize.consistent, axis=2).reshape(-1, 2)
    np.testing.assert_array_equal(np.unique(pairs, axis=0), np.argwhere(np.ones(image.shape[:2])))
    assert multisize.at(shape).image.shape == shape + image.shape[2:]


def test_both_sides_lose_exactly_their_first_seams(noise):
    multisize = nr.MultiSize.build(noise)
    kept = (multisize.consistent.horizontal >= 15) & (multisize.consistent.vertical >= 25)
    np.testing.assert_array_equal(
        np.sort(multisize.at((25, 35)).mapping.nearest, axis=None), np.flatnonzero(kept)
    )


@given(st.integers(1, 12), seeds)
def test_the_swaps_are_the_best_assignment(size, seed):
    rng = np.random.default_rng(seed)
    upper, lower, barred = rng.random(size), rng.random(size), rng.random(size - 1) < 0.3
    allowed = np.eye(size, dtype=bool) | np.diag(~barred, 1) | np.diag(~barred, -1)
    weights = np.where(allowed, np.outer(upper, lower), -np.inf)
    partner = np.arange(size)
    for left in np.flatnonzero(best_swaps(upper, lower, barred)):
        partner[[left, left + 1]] = left + 1, left
    assert weights[np.arange(size), partner].sum() == pytest.approx(
        weights[linear_sum_assignment(weights, True)].sum()
    )


@pytest.mark.parametrize("shape", [(25, 30), (50, 30), (55, 80), (16, 18)])
def test_marks_hold_at_every_size(noise, shape):
    protect, remove = disc(noise.shape, (15, 40), 6), disc(noise.shape, (30, 10), 3)
    result = nr.MultiSize.build(noise, protect=protect, remove=remove).at(shape)
    assert_moved_rigidly(result, noise, protect)
    assert_gone(result, remove)
    np.testing.assert_array_equal(result.image, result.mapping.apply(noise))


def test_too_small_a_size_for_the_marks_warns(noise):
    with pytest.warns(nr.RetargetWarning, match="width"):
        nr.MultiSize.build(noise, protect=disc(noise.shape, (15, 40), 9)).at((40, 10))


def test_a_saved_file_comes_back_whole(noise, tmp_path):
    marks = {
        "protect": disc(noise.shape, (15, 40), 6),
        "remove": disc(noise.shape, (30, 10), 3),
        "importance": "e2",
    }
    built = nr.MultiSize.build(noise, nr.Seams("e1", step=np.float32(0.75)), **marks)
    built.save(tmp_path / "sizes")
    loaded = nr.MultiSize.load(tmp_path / "sizes")
    assert loaded.options == built.options
    for shape in [(40, 30), (30, 70), (90, 60)]:
        np.testing.assert_array_equal(loaded.at(shape).image, built.at(shape).image)


@pytest.mark.parametrize("damage", ["exact", "consistent", "options"])
def test_a_damaged_file_is_refused(noise, tmp_path, damage):
    nr.MultiSize.build(noise).save(path := tmp_path / "sizes.npz")
    arrays = dict(np.load(path))
    wrong = {"exact": arrays["exact"] * 0, "consistent": arrays["exact"], "options": "{"}
    np.savez(path, **arrays | {damage: wrong[damage]})
    with pytest.raises(nr.InputError, match="damaged"):
        nr.MultiSize.load(path)
