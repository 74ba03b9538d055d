import numpy as np
import pytest

import napari_retarget as nr
from tests.helpers import assert_moved_rigidly, box


@pytest.mark.parametrize("shape", [(15, 25), (40, 25), (15, 60), (1, 1)])
def test_crop_takes_the_window_of_most_importance(noise, rng, shape):
    importance = rng.random((40, 60))
    sums = np.lib.stride_tricks.sliding_window_view(importance, shape).sum(axis=(2, 3))
    top, left = np.unravel_index(sums.argmax(), sums.shape)
    result = nr.resize(noise, shape, "crop", importance=importance)
    np.testing.assert_array_equal(result.image, noise[top : top + shape[0], left : left + shape[1]])


def test_crop_of_a_blank_image_is_central():
    assert nr.resize(np.zeros((40, 60)), (40, 20), "crop").details.left == 20


def test_crop_puts_protection_before_importance(noise):
    protect = box(noise.shape, (3, 9), (2, 8))
    result = nr.resize(noise, (20, 20), "crop", protect, importance=box(noise.shape, (20, 40), (40, 60)))
    assert_moved_rigidly(result, noise, protect)


@pytest.mark.parametrize(("method", "shape"), [("crop", (80, 80)), (nr.Crop(zoom_out=True), (10, 10))])
def test_crop_scales_the_largest_window(noise, method, shape):
    result = nr.resize(noise, shape, method)
    assert result.details[2:] == (40, 40)
    assert result.image.shape[:2] == shape


@pytest.mark.parametrize("method", ["crop", "scale"])
def test_a_protected_region_that_suffers_is_reported(noise, method):
    with pytest.warns(nr.RetargetWarning, match="protected region"):
        nr.resize(noise, (40, 20), method, box(noise.shape, (5, 9), (5, 50)))


def test_uniform_scaling_keeps_a_protected_shape(noise):
    assert nr.resize(noise, (20, 30), "scale", box(noise.shape, (5, 9), (5, 50))).warnings == ()
