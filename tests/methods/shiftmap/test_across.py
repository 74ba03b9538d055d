"""Shifts across the side that is resized (§4.1.1)."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.methods.shiftmap import resize as resizing
from napari_retarget.methods.shiftmap.across import source_rows
from napari_retarget.methods.shiftmap.straight import BENT_SHARE, Columns, Labels, straight_stitches
from napari_retarget.stitching.atlas import COPYABLE
from napari_retarget.stitching.energy import STITCH_COST, Terms
from tests.helpers import assert_moved_rigidly, box, disc, seeds

SHAPE = (200, 300)
SKY, GROUND = np.array([150, 190, 240]), np.array([40, 90, 30])


def paper(across, **options):
    return nr.ShiftMap(across=across, subject_weight=0, importance_weight=0, blend=False, **options)


def drawn(kind, slope, shape=SHAPE):
    """A noisy picture of a horizon or of a line through its middle, and how much each pixel is ground."""
    rows, columns = np.indices(shape)
    below = rows - shape[0] / 2 - slope * (columns - shape[1] / 2)
    cover = (below + 0.5 if kind == "horizon" else 2.5 - abs(below)).clip(0, 1)
    noise = np.random.default_rng(0).normal(0, 2, (*shape, 3))
    return (SKY + cover[..., None] * (GROUND - SKY) + noise).astype(np.uint8), cover


def bend(kind, slope, cover):
    """In pixels, how far the horizon or the line strays from one straight line of its old slope."""
    if kind == "horizon":
        heights = (1 - cover).sum(axis=0)
    else:
        heights = np.arange(len(cover)) @ cover / cover.sum(axis=0).clip(1e-9)
    return np.ptp(heights - slope * np.arange(len(heights))) / 2


@pytest.mark.parametrize(
    ("kind", "slope", "shape", "width", "across"),
    [
        ("horizon", 0.2, SHAPE, 200, 30),
        ("horizon", -0.2, SHAPE, 400, 30),
        ("horizon", 0.3, SHAPE, 200, 1000),
        ("line", 0.5, SHAPE, 220, 24),  # 40 rows are needed, so one piece goes up and another down
        ("line", -0.3, (768, 1024), 768, 100),
        ("horizon", 0.02, (768, 1024), 768, 6),  # less than a pixel of the usual coarsest level
    ],
)
def test_a_slanted_line_stays_straight(kind, slope, shape, width, across):
    image, cover = drawn(kind, slope, shape)
    level = nr.resize(image, (shape[0], width), paper(0))
    slanted = nr.resize(image, (shape[0], width), paper(across))
    assert bend(kind, slope, level.mapping.apply(cover)) > 2
    assert bend(kind, slope, slanted.mapping.apply(cover)) < 1
    assert abs(slanted.details.shifts[..., 0]).max() <= across
    assert (slanted.details.shifts[:, 0, 1] == 0).all()
    assert (slanted.details.shifts[:, -1, 1] == shape[1] - width).all()


def test_a_change_of_height_shifts_columns():
    image, cover = drawn("horizon", 0.2)
    result = nr.resize(image.swapaxes(0, 1), (200, 200), paper(30))
    assert bend("horizon", 0.2, result.mapping.apply(cover.T).T) < 1


@pytest.mark.parametrize("mark", ["importance", "protect"])
def test_the_horizon_between_two_subjects_stays_straight_with_the_default_weights(mark):
    image, cover = drawn("horizon", 0.2)
    subjects = disc(SHAPE, (50, 35), 22) | disc(SHAPE, (90, 265), 22)
    image[subjects] = 220, 40, 40
    marks = {"importance": subjects} | {mark: subjects}
    result = nr.resize(image, (200, 200), nr.ShiftMap(across=30), **marks)
    assert bend("horizon", 0.2, result.mapping.apply(cover)) < 1
    assert result.mapping.apply_labels(subjects).sum() == subjects.sum()


@pytest.mark.parametrize("width", [200, 400])
def test_a_margin_neither_crops_nor_repeats_what_is_protected(width):
    image, _ = drawn("horizon", 0.2)
    posts = [box(SHAPE, rows, columns) for rows in ((0, 9), (191, 200)) for columns in ((0, 9), (291, 300))]
    result = nr.resize(image, (200, width), paper(30), np.any(posts, axis=0))
    for post in posts:
        assert_moved_rigidly(result, image, post)


def test_all_steps_together_keep_to_the_limit():
    image, _ = drawn("horizon", 0.4)
    row_shifts = nr.resize(image, (200, 200), paper(8, steps=5)).details.shifts[..., 0]
    assert 4 < abs(row_shifts).max() <= 8


def test_a_picture_that_is_solved_in_blocks_shifts_too(monkeypatch):
    monkeypatch.setattr(resizing, "SOLVED_PIXELS", 20_000)
    image, cover = drawn("horizon", 0.2, (201, 301))
    result = nr.resize(image, (201, 201), paper(31))
    assert bend("horizon", 0.2, result.mapping.apply(cover)) < 1.5


@pytest.mark.parametrize("photograph", [data.coffee, data.rocket, data.chelsea])
def test_allowing_shifts_across_never_makes_the_stitches_worse(photograph):
    image = photograph()[::2, ::2]
    shape = len(image), 160
    costs = [nr.resize(image, shape, paper(across)).details.stitch_cost.sum() for across in (0, 3, 20, 100)]
    assert max(costs) == costs[0] > min(costs)


@settings(max_examples=30, deadline=None)
@given(st.integers(1, 40), st.integers(2, 40), st.integers(1, 60), st.integers(1, 50))
def test_any_small_picture_keeps_its_order_and_the_limit(height, source_width, width, across):
    image = data.coffee()[100 : 100 + height, 200 : 200 + source_width]
    shifts = nr.resize(image, (height, width), paper(across), importance="e1").details.shifts
    assert abs(shifts[..., 0]).max() <= across
    assert width > source_width or (np.diff(shifts[..., 1]) >= 0).all()


@settings(max_examples=20, deadline=None)
@given(seeds)
def test_straight_stitches_with_row_shifts_are_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    height, count, width = 8, 6, 4
    slanted_stripes = rng.integers(0, 200, (height + count, 4))[np.add.outer(range(height), range(count))]
    features = slanted_stripes + rng.integers(0, 30, slanted_stripes.shape)
    worth, shown = rng.uniform(0, 3000, (2, height, count)).astype(np.float32)
    terms = Terms(features.astype(np.uint8), np.full((height, count), COPYABLE, np.uint8), 2.0, shown)

    def difference(first, second):
        return BENT_SHARE * ((first - second) ** 2 * (1, 1, 1, 2)).sum()

    def column_cost(row_shift, source):
        rows = source_rows(row_shift, height).tolist()
        cost = shown[:, source].sum() + sum(worth[y, source] for y in range(height) if rows.count(y) != 1)
        for above, below in pairwise(rows):
            if below != above + 1:
                cost += STITCH_COST + difference(features[above, source], features[below - 1, source])
                cost += difference(features[above + 1, source], features[below, source])
        return cost

    def cost(shifts):
        total = sum(column_cost(row, x + column) for x, (row, column) in enumerate(shifts))
        for x, pair in enumerate(pairwise(shifts)):
            if pair[0] != pair[1]:
                sides = [features[source_rows(r, height), x + c : x + c + 2] for r, c in pair]
                total += STITCH_COST * height + difference(*sides)
        return total

    labels = Labels(np.array([0, -1, 1]), np.arange(3))
    paths = product(map(tuple, labels.shifts.tolist()), repeat=width)
    ordered = [path for path in paths if (np.diff([0, *(column for _, column in path), 2]) >= 0).all()]
    pinned = [path for path in ordered if (path[0][1], path[-1][1]) == (0, 2)]
    found = straight_stitches(Columns(terms, worth, labels), width, 1, 1e11, silent)
    assert cost(list(map(tuple, found.tolist()))) == pytest.approx(min(map(cost, pinned)), rel=1e-5)
