from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.methods.shiftmap.straight import CROP_SHARE, Columns, Labels, straight_stitches
from napari_retarget.stitching.atlas import COPYABLE
from napari_retarget.stitching.energy import STITCH_COST, Terms
from napari_retarget.stitching.labelling import Labelling, grouped
from tests.helpers import disc, seeds


def random_terms(rng):
    features = 2 * rng.integers(0, 20, (8, 9, 4), np.uint8)  # even, so that every gradient counts
    return Terms(
        features, np.full((8, 9), COPYABLE, np.uint8), 2.0, rng.uniform(0, 3000, (8, 9)).astype(np.float32)
    )


def slow_energy(terms, shifts):
    """Eq. 1, 3 and 4, as the paper writes them."""
    total = 0.0
    for p in np.ndindex(shifts.shape[:2]):
        total += float(terms.pixel_costs[tuple(p + shifts[p])])
        for step in [(0, 1), (1, 0), (0, -1), (-1, 0)]:
            q = tuple(np.add(p, step))
            if min(q) >= 0 and np.less(q, shifts.shape[:2]).all() and (shifts[p] != shifts[q]).any():
                shown, wanted = (terms.features[tuple(q + shifts[at])].astype(float) for at in (q, p))
                total += (shown - wanted) ** 2 @ (1, 1, 1, terms.gradient_weight) + STITCH_COST / 2
    return total


@given(seeds)
def test_the_energy_is_the_papers(seed):
    rng = np.random.default_rng(seed)
    terms, shifts = random_terms(rng), rng.integers(0, 3, (4, 5, 2), np.int32)
    assert Labelling(terms, shifts, np.ones((4, 5), bool)).energy() == pytest.approx(
        slow_energy(terms, shifts)
    )


@given(seeds)
def test_one_move_finds_the_brute_force_optimum(seed):
    """From one shift to another, every pair is submodular."""
    terms, shifts = random_terms(np.random.default_rng(seed)), np.zeros((2, 3, 2), np.int32)
    best = min(
        slow_energy(terms, np.reshape(moves, (2, 3, 1)) * (3, 4)) for moves in product((0, 1), repeat=6)
    )
    Labelling(terms, shifts, np.ones((2, 3), bool)).expand((3, 4))
    assert slow_energy(terms, shifts) == pytest.approx(best)


def test_every_move_lowers_the_energy_by_what_it_reports(monkeypatch):
    original, gains = Labelling._move, []

    def checked(self, proposal):
        before, gain = self.energy(), original(self, proposal)
        assert before - self.energy() == pytest.approx(gain, rel=1e-6, abs=1e-12 * before + 1e-3)
        gains.append(gain)
        return gain

    monkeypatch.setattr(Labelling, "_move", checked)
    image = data.coffee()[::2, ::2]
    nr.remove(image, disc(image.shape, (100, 200), 30))
    nr.resize(image, (200, 240), nr.ShiftMap(across=4), disc(image.shape, (80, 140), 30))
    assert min(gains) >= 0
    assert np.count_nonzero(gains) > 30


@given(seeds)
def test_free_pixels_are_listed_and_grouped_as_numpy_would(seed):
    rng = np.random.default_rng(seed)
    free, shifts = rng.random((5, 6)) < rng.random(), rng.integers(-1, 1, (5, 6, 2), np.int32)
    pixels = Labelling(random_terms(rng), shifts, free).pixels
    np.testing.assert_array_equal(pixels, np.argwhere(free))
    labels, groups, sizes = grouped(shifts, pixels)
    np.testing.assert_array_equal(labels[groups], shifts[free])
    assert list(sizes) == sorted(np.unique(shifts[free], axis=0, return_counts=True)[1], reverse=True)


@given(seeds)
def test_straight_stitches_are_the_cheapest_way_to_drop_columns(seed):
    """In a flat picture, a stitch costs only its least, and what it cuts."""
    rng = np.random.default_rng(seed)
    shown, fragile = rng.uniform(0, 3000, (2, 1, 8)).astype(np.float32)
    terms = Terms(np.zeros((1, 8, 4), np.uint8), np.full((1, 8), COPYABLE, np.uint8), 2.0, shown)
    cuts = np.r_[0, np.minimum(fragile[0, 1:], fragile[0, :-1]), 0]

    def cost(columns):
        stitches = sum(STITCH_COST + cuts[a + 1] + cuts[b] for a, b in pairwise(columns) if b > a + 1)
        ends = [edge for edge in (columns[0], columns[-1] + 1) if 0 < edge < 8]
        return shown[0, list(columns)].sum() + stitches + sum(500 + CROP_SHARE * cuts[edge] for edge in ends)

    columns = Columns(terms._replace(cut_costs=fragile), shown, Labels(np.array([0]), np.arange(4)))
    shifts = straight_stitches(columns, 5, 1, 500, silent)[:, 1]
    assert cost(np.arange(5) + shifts) == pytest.approx(min(map(cost, combinations(range(8), 5))), rel=1e-5)
