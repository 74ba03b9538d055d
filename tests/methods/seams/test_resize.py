import numpy as np
import pytest

import napari_retarget as nr
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc

SHAPES = [(40, 30), (22, 60), (22, 30), (40, 130), (95, 60), (70, 25)]


@pytest.mark.parametrize("energy", ["forward", "e1"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("rows", "columns"), [((5, 17), (38, 52)), ((0, 12), (0, 14)), ((28, 40), (46, 60))])
def test_a_protected_block_keeps_its_shape(noise, energy, shape, rows, columns):
    protect = box(noise.shape, rows, columns)
    noise[protect] = 9  # where seams would most like to go
    assert_moved_rigidly(nr.resize(noise, shape, nr.Seams(energy), protect), noise, protect)


def test_no_seam_slips_through_a_diagonal_line(rng):
    image = rng.integers(0, 256, (30, 60), np.uint8)
    protect = np.eye(30, 60, 10, bool)
    importance = 1 - np.fliplr(np.eye(30, 60, 21))  # a free path that crosses the line between two pixels
    result = nr.resize(image, (30, 45), "seams", protect, importance=importance)
    assert_moved_rigidly(result, image, protect)


@pytest.mark.parametrize("shape", [(40, 24), (40, 100)])
def test_protection_that_cannot_hold_gives_a_result_and_a_warning(noise, shape):
    protect = disc(noise.shape, (20, 30), 18) if shape[1] < 60 else box(noise.shape, (5, 8), (0, 60))
    with pytest.warns(nr.RetargetWarning, match="protected region.*width"):
        assert nr.resize(noise, shape, "seams", protect).image.shape[:2] == shape


def test_removal_outranks_protection_with_a_warning(noise):
    remove = disc(noise.shape, (20, 30), 3)
    with pytest.warns(nr.RetargetWarning, match="pixels to remove"):
        result = nr.resize(noise, (40, 50), "seams", disc(noise.shape, (20, 30), 8) & ~remove, remove)
    assert_gone(result, remove)


@pytest.mark.parametrize("shape", [(40, 58), (30, 60), (40, 60), (50, 70)])
@pytest.mark.parametrize("kind", ["corner", "row", "column", "frame", "cross"])
def test_marked_pixels_go_wherever_they_are(noise, shape, kind):
    row, column = box(noise.shape, (39, 40), (0, 60)), box(noise.shape, (0, 40), (0, 2))
    remove = {
        "corner": box(noise.shape, (30, 40), (50, 60)),
        "row": row,
        "column": column,
        "frame": ~box(noise.shape, (2, 38), (2, 58)),
        "cross": np.roll(row | column, (20, 20), (0, 1)),
    }[kind]
    result = nr.resize(noise, shape, "seams", remove=remove)
    assert result.image.shape[:2] == shape
    assert_gone(result, remove)
    assert result.details.removed <= 14


def test_seams_take_the_flat_part(noise):
    noise[:, 20:36] = 77
    result = nr.resize(noise, (40, 48), "seams")
    np.testing.assert_array_equal(result.image, np.delete(noise, range(22, 34), axis=1))
    assert ((result.details.order > 0).sum(axis=1) == 12).all()


def test_horizontal_seams_are_vertical_ones_turned(noise):
    for size in (25, 55):
        turned = nr.resize(noise.swapaxes(0, 1), (60, size), "seams").image.swapaxes(0, 1)
        np.testing.assert_array_equal(nr.resize(noise, (size, 60), "seams").image, turned)


def test_importance_replaces_the_energy(noise):
    noise[:, :30] = 77
    important = box(noise.shape, (0, 40), (0, 30))
    result = nr.resize(noise, (40, 35), "seams", importance=important * 900.0)
    assert_moved_rigidly(result, noise, important)


def test_enlarging_doubles_the_seams_that_shrinking_removes(noise):
    image = noise.astype(float)
    smaller, larger = nr.resize(image, (40, 50), "seams"), nr.resize(image, (40, 70), "seams")
    np.testing.assert_array_equal(larger.details.order, -smaller.details.order)
    for row, seams in enumerate(smaller.details.order > 0):
        columns = np.flatnonzero(seams)
        means = (image[row, columns] + image[row, np.minimum(columns + 1, 59)]) / 2
        np.testing.assert_array_equal(larger.image[row], np.insert(image[row], columns + 1, means, axis=0))


def test_enlarging_fourfold_does_not_smear_one_place():
    ramp = np.tile(np.linspace(0, 1, 60) ** 1.2, (20, 1))
    columns = nr.resize(ramp, (20, 240), "seams").mapping.coordinates[10, :, 1]
    assert np.bincount(np.rint(columns).astype(int)).max() <= 8


@pytest.mark.parametrize("shape", [(6, 15), (6, 16), (6, 17), (6, 40), (12, 16)])
def test_a_tiny_image_is_enlarged_to_exactly_the_size(noise, shape):
    assert nr.resize(noise[:6, :8], shape, "seams").image.shape == (*shape, 3)


def test_hidden_colour_does_not_steer(noise, rng):
    rgba = np.dstack([noise, np.where(box(noise.shape, (5, 30), (10, 30)), 0, 255).astype(np.uint8)])
    other = rgba.copy()
    other[rgba[..., 3] == 0, :3] = 0
    first, second = (nr.resize(image, (40, 45), "seams", alpha=True) for image in (rgba, other))
    np.testing.assert_array_equal(first.mapping.coordinates, second.mapping.coordinates)
