"""Predicting what a hole hides."""

import numpy as np
import pytest
from hypothesis import given
from scipy import ndimage
from skimage import data

from napari_retarget.perception import hidden
from tests.helpers import disc, seeds, shapes

HOLE = disc((64, 64), (32, 32), 16)


def predicted_from(image, hole=HOLE):
    colours = np.dstack([image] * 3) if image.ndim == 2 else image
    gradients = np.linalg.norm(np.gradient(colours.astype(float), axis=(0, 1)), axis=(0, 3))
    return hidden.predicted(colours, gradients, ~ndimage.binary_dilation(hole))


@pytest.mark.parametrize("name", ["1.in", "2.out", "3.after.first"])
def test_a_layer_is_a_sum_of_correlations(name):
    weights, bias = hidden._fitted()[name], hidden._fitted()[f"{name}.bias"]
    planes = np.random.default_rng(0).normal(size=(5, 6, weights.shape[2]))
    found = hidden._convolved(name, planes[None])[0]
    for output in (0, len(bias) - 1):
        expected = bias[output] + sum(
            ndimage.correlate(planes[..., channel], weights[..., channel, output], mode="constant")
            for channel in range(planes.shape[2])
        )
        np.testing.assert_allclose(found[..., output], expected, atol=1e-4)


@given(seeds, shapes)
def test_interpolation_keeps_what_is_known_and_stays_within_its_range(seed, shape):
    rng = np.random.default_rng(seed)
    values = rng.uniform(3, 5, (1, *shape, 1))
    known = rng.random(values.shape) < 0.2
    known.flat[0] = True
    filled = hidden._interpolated(values * known, known * 1.0)
    np.testing.assert_allclose(filled[known], values[known])
    assert 3 <= filled.min() <= filled.max() <= 5


@given(seeds, shapes)
def test_nothing_under_a_hole_is_read(seed, shape):
    rng = np.random.default_rng(seed)
    features = rng.integers(0, 256, (*shape, 4), np.uint8)
    known = rng.random(shape) < rng.random()
    blanked = features * known[..., None]
    first, second = (hidden.predicted(one[..., :3], one[..., 3], known) for one in (features, blanked))
    assert np.isfinite(first.colours).all()
    np.testing.assert_array_equal(np.dstack(first), np.dstack(second))


@pytest.mark.parametrize("degrees", [0, 30, 90, 135])
def test_an_edge_runs_on_more_sharply_than_interpolation_makes_it(degrees):
    rows, columns = np.indices(HOLE.shape) - 36
    image = np.where(rows * np.cos(np.radians(degrees)) + columns * np.sin(np.radians(degrees)) > 0, 190, 60)
    known = ~HOLE[None, ..., None] * 1.0
    smooth = hidden._interpolated(image[None, ..., None] * known, known)[0, ..., 0]
    error = abs(predicted_from(image).colours[..., 0] - image)[HOLE].mean()
    assert error < abs(smooth - image)[HOLE].mean() / 2


def test_texture_and_error_are_predicted_on_the_side_that_has_them():
    image = np.hstack([data.grass()[:64, :32], np.full((64, 32), 120, np.uint8)])
    prediction = predicted_from(image)
    for plane in prediction.texture, prediction.error:
        assert plane[28:36, 18:24].mean() > 4 * plane[28:36, 40:46].mean()


def test_a_large_picture_is_predicted_at_a_reduced_size():
    image = np.tile(np.linspace(50, 200, 701), (601, 1))
    hole = disc(image.shape, (300, 350), 40)
    assert abs(predicted_from(image, hole).colours[..., 1] - image)[hole].mean() < 4
