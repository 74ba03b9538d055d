from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from skimage import data

import napari_retarget as nr
from napari_retarget.methods.multiop.artefacts import artefact_curve, candidate_set
from napari_retarget.methods.multiop.distance import asymmetric_dtw, bdw
from napari_retarget.methods.seams.accumulated import ONE_PIXEL, groups
from napari_retarget.methods.seams.costs import DOUBLING, FORWARD, MERGING
from napari_retarget.methods.seams.search import find_seams
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc, seeds
from tests.methods.seams import reference

PHOTO = data.coffee()[::2, ::2]


def brute_dtw(distances):
    matches = combinations_with_replacement(range(distances.shape[1]), len(distances))
    return min((distances[np.arange(len(distances)), match] for match in matches), key=np.sum).max()


@given(st.integers(1, 5), st.integers(1, 6), seeds)
def test_asymmetric_dtw_equals_brute_force(rows, columns, seed):
    distances = np.random.default_rng(seed).random((rows, columns))
    assert asymmetric_dtw(distances) == brute_dtw(distances)


@pytest.mark.parametrize(("patch", "overlapping", "step"), [(1, False, 1), (2, False, 2), (2, True, 1)])
def test_bdw_equals_its_definition(rng, patch, overlapping, step):
    def one_way(source, target):
        rows = zip(
            *(sliding_window_view(image, (patch, patch))[::step] for image in (source, target)), strict=True
        )
        return max(brute_dtw(((s[::step, None] - t) ** 2).mean(axis=(2, 3))) for s, t in rows)

    first, second = rng.random((4, 6)), rng.random((4, 5))
    assert bdw(first, second, patch, overlapping) == pytest.approx(
        one_way(first, second) + one_way(second, first), 1e-4
    )


def test_a_pixels_value_is_a_fifth_sharp_and_four_fifths_blurred(rng):
    """Eq. 6. For this size of image, the paper's filter is four pixels wide."""
    grey = rng.random((160, 200))
    mixed = 0.2 * grey + 0.8 * ndimage.gaussian_filter(grey, sigma=3, radius=2)
    highest_values = groups(grey[..., None]) & 1023
    np.testing.assert_allclose(highest_values, 1020 * mixed / mixed.max(), atol=0.51)


def swd(values, kept):
    """Eq. 7: a group is a kept pixel and the removed ones to its right, after a bright first column."""
    total = 0
    for row, stays in zip(values, kept, strict=True):
        groups = np.split(np.r_[1020, row], np.flatnonzero(stays) + 1)
        total += sum(np.ptp(group) * len(group) for group in groups)
    return total


@given(st.integers(1, 7), st.integers(2, 12), seeds)
def test_a_seams_energy_is_the_change_in_swd_and_the_least(height, width, seed):
    values = np.random.default_rng(seed).integers(0, 1021, (height, width), np.int32)
    kept = np.ones(values.shape, bool)
    for seam, cost in zip(
        *find_seams(values | values << 10 | ONE_PIXEL, None, width - 1, MERGING), strict=True
    ):
        before, index = swd(values, kept), np.arange(kept.size).reshape(kept.shape)
        changes = np.reshape([swd(values, kept & (index != n)) - before for n in index[kept]], (height, -1))
        kept[np.arange(height), seam] = False
        assert (
            cost
            == swd(values, kept) - before
            == reference.least_cost(np.zeros((*changes.shape, 1)), changes, "e1")
        )


@given(st.integers(1, 7), st.integers(1, 8), seeds)
def test_each_repeated_seam_is_the_cheapest_and_doubles_its_cost(height, width, seed):
    costs = np.random.default_rng(seed).integers(1, 500, (height, width), np.int32)
    for seam, cost in zip(*find_seams(costs.copy(), None, 3 * width, DOUBLING), strict=True):
        assert (
            cost
            == costs[np.arange(height), seam].sum()
            == reference.least_cost(np.zeros((height, width, 1)), costs, "e1")
        )
        costs[np.arange(height), seam] *= 2


@given(st.booleans(), st.sampled_from([3, 7, 31]), seeds)
def test_incremental_atf_equals_recomputed_atf(grow, patch, seed):
    grey = np.random.default_rng(seed).integers(0, 256, (12, 25), np.uint8)
    seams = find_seams(grey.astype(np.int32) + 1, None, 9, DOUBLING if grow else FORWARD).columns

    def patches(image):
        return sliding_window_view(np.pad(image.astype(int), patch // 2, "edge"), (patch, patch))

    for count, found in enumerate(artefact_curve(grey, seams, grow, patch)):
        times = [1 + (1 if grow else -1) * np.bincount(row, minlength=25) for row in seams[:count].T]
        origins = np.arange(12)[:, None], np.array([np.repeat(np.arange(25), row) for row in times])
        assert found == pytest.approx(
            ((patches(grey[origins]) - patches(grey)[origins]) ** 2).mean(axis=(2, 3)).max()
        )


def test_candidates_are_the_counts_before_a_rise():
    assert candidate_set(np.array([[0, 0, 0, 5, 5, 4, 4], [0, 1, 1, 1, 1, 2, 2]])).tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize("image", [np.zeros((30, 40)), PHOTO], ids=["blank", "photo"])
def test_enlarging_threefold_does_not_pile_seams(image):
    result = nr.resize(image, (len(image), 3 * image.shape[1]), nr.Seams("accumulated"))
    copies = np.array([np.bincount(row) for row in result.mapping.coordinates[..., 1].astype(int)])
    assert copies.max() <= 8
    assert (copies > 1).mean() > 0.6


@pytest.mark.parametrize("shape", [(40, 30), (22, 60), (70, 130)])
def test_accumulated_energy_keeps_marks(noise, shape):
    protect, remove = box(noise.shape, (5, 17), (38, 52)), disc(noise.shape, (30, 10), 3)
    result = nr.resize(noise, shape, nr.Seams("accumulated"), protect, remove)
    assert_moved_rigidly(result, noise, protect)
    assert_gone(result, remove)


def test_given_counts_are_used_and_reported():
    details = nr.resize(PHOTO, (200, 150), nr.MultiOperator(direct=40, indirect=100)).details
    assert str(details) == "40 seams out, 100 in, scaled by 0.67, 23 columns cropped"
    assert [stage.shape for stage in details.stages.values()] == [(200, 260), (300, 260)]


@pytest.mark.parametrize("shape", [(200, 120), (90, 300), (200, 600), (100, 100)])
def test_protected_regions_at_both_ends_survive_undistorted(shape):
    discs = [disc(PHOTO.shape, centre, 20) for centre in ((60, 25), (140, 272))]
    mapping = nr.resize(PHOTO, shape, "multiop", discs[0] | discs[1]).mapping
    for mask in discs:
        points = np.argwhere(mask)
        height, width = np.ptp(mapping.apply_points(points), axis=0)
        assert height == pytest.approx(width, rel=0.03)


def test_the_papers_crop_drops_the_poorer_outer_column_each_time(rng):
    importance = np.tile([1, 9, 9, 9, 2, 2, 2, 10], (4, 1))  # the best window would start at column 1
    options = nr.MultiOperator(0, 0, spare_subjects=False)
    result = nr.resize(rng.random((4, 8)), (4, 4), options, importance=importance)
    assert result.mapping.coordinates[0, :, 1].tolist() == [4, 5, 6, 7]
