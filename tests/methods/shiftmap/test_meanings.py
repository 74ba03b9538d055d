"""Each option does what it says, and the equations hold from the pixels onwards."""

import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.mapping.steps import Copy
from napari_retarget.stitching.energy import STITCH_COST
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc

SHAPE = (40, 100)


def random_image(shape, low=0, high=256):
    return np.random.default_rng(0).integers(low, high, (*shape, 3), np.uint8)


def stripe(first, stop):
    return box(SHAPE, (0, SHAPE[0]), (first, stop))


def resized(image, width, importance, **options):
    """The mapping. With no cost for cutting subjects, only Eq. 3 can keep what is important."""
    method = nr.ShiftMap(subject_weight=0, blend=False, **options)
    return nr.resize(image, (len(image), width), method, importance=importance).mapping


@pytest.mark.parametrize(("weight", "share_kept"), [(0, 0), (0.001, 0), (1, 1), (100, 1)])
def test_importance_weight_trades_a_perfect_stitch_for_what_is_important(weight, share_kept):
    image = random_image(SHAPE, 100, 140)
    image[:, 58:62] = image[:, 38:42]  # The only perfect stitch drops columns 40 to 59.
    important = stripe(45, 55)
    shown = resized(image, 80, important, importance_weight=weight).apply_labels(important)
    assert shown.sum() == share_kept * important.sum()


@pytest.mark.parametrize(("weight", "appearances"), [(0, 2), (1, 1)])
def test_importance_weight_keeps_what_is_important_from_being_repeated(weight, appearances):
    image = random_image(SHAPE, 100, 140)
    image[:, 58:62] = image[:, 38:42]  # The only perfect stitch repeats columns 40 to 59.
    important = stripe(45, 55)
    shown = resized(image, 120, important, importance_weight=weight).apply_labels(important)
    assert shown.sum() == appearances * important.sum()


@pytest.mark.parametrize("first", [0, 12, 30])
def test_only_unpinned_borders_are_cropped(first):
    image = random_image(SHAPE)
    important = stripe(first, first + 70)
    cropped = resized(image, 70, important, pin_borders=False).apply(image)
    np.testing.assert_array_equal(cropped, image[:, first : first + 70])
    pinned = resized(image, 70, important, pin_borders=True).apply(image)
    np.testing.assert_array_equal(pinned[:, [0, -1]], image[:, [0, -1]])


@pytest.mark.parametrize("quarter_turns", [1, 2, 3])
def test_rotate_fills_from_a_turned_copy_but_not_from_a_mirrored_one(quarter_turns):
    image = random_image((48, 48))
    hole = disc(image.shape, (20, 26), 7)

    def is_restored(other, **options):
        result = nr.remove(image, hole, nr.ShiftMap(blend=False, **options), others=[other])
        return np.array_equal(result.image, image)

    turned = np.rot90(image, quarter_turns)
    assert is_restored(turned, rotate=True)
    assert not is_restored(turned, rotate=False)
    assert not is_restored(turned[:, ::-1], rotate=True)
    assert is_restored(turned[:, ::-1], rotate=True, mirror=True)


@pytest.fixture
def post():
    """A post on a repeating ground, and a hole that misses the post's last few rows."""
    ground = np.tile(random_image((10, 10)), (6, 8, 1))
    image = ground.copy()
    image[20:42, 36:42] = 255, 0, 255
    return ground, image, box(image.shape, (20, 36), (36, 42))


def test_move_all_lets_pixels_outside_the_hole_change_to_hide_it(post):
    ground, image, hole = post
    only_hole = nr.remove(image, hole, nr.ShiftMap(blend=False))
    np.testing.assert_array_equal(only_hole.image[~hole], image[~hole])
    everything = nr.remove(image, hole, nr.ShiftMap(blend=False, move_all=True))
    np.testing.assert_array_equal(everything.image, ground)
    assert_gone(everything, hole)


def test_move_all_leaves_protected_pixels_in_place(post):
    _, image, hole = post
    foot = box(image.shape, (36, 42), (36, 42))
    result = nr.remove(image, hole, nr.ShiftMap(blend=False, move_all=True), protect=foot)
    assert_moved_rigidly(result, image, foot)
    assert not result.details.shifts[foot].any()


@pytest.mark.parametrize("beta", [0, 2, 5])
def test_a_stitch_costs_its_differences_of_colour_and_of_gradient(beta):
    """Eq. 4, for a stitch that drops columns 4 to 7 of a red ramp with slopes of 2 and then 10."""
    red = np.r_[0:12:2, 20:90:10]
    image = np.zeros((5, len(red), 3), np.uint8)
    image[..., 0] = red
    origin = np.arange(image[..., 0].size, dtype=np.int32).reshape(5, -1)
    mapping = nr.Mapping.of(Copy(origin.shape, np.ascontiguousarray(np.delete(origin, range(4, 8), axis=1))))
    costs = nr.ShiftDetails(mapping, [image], False, None, beta).stitch_cost[2]

    colour = (red[3] - red[7]) ** 2 + (red[4] - red[8]) ** 2
    gradient = 2 * (10 - 2) ** 2
    assert costs[3] + costs[4] == colour + beta * gradient + STITCH_COST
    assert np.flatnonzero(costs).tolist() == [3, 4]
