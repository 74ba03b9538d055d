"""Optical flow, the camera's motion, and cuts."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion import flow as flows
from napari_retarget.motion.camera import camera_motion
from napari_retarget.motion.colours import Colours
from napari_retarget.motion.flow import Flow, Pyramid, flow
from napari_retarget.motion.shots import Watcher
from napari_retarget.numerics.interpolation import bilinear
from tests.scenes import texture


@pytest.mark.parametrize("shift", [(0, 0), (0.3, -0.6), (-4.5, 9.25)])
def test_a_shift_is_found_to_a_fraction_of_a_pixel(shift):
    first = texture((96, 130)).astype(np.float32)
    found = flow(Pyramid(first), Pyramid(ndimage.shift(first, shift, mode="reflect")))
    assert np.median(abs(found.vectors - shift)) < 0.08
    assert found.dense(first.shape).shape == (2, 96, 130)


def test_what_is_not_known_is_never_read():
    first, known = texture((64, 64)).astype(np.float32), np.ones((64, 64), bool)
    known[20:40, 24:44] = False
    second = Pyramid(np.roll(first, 2, axis=1))
    one, other = (flow(Pyramid(np.where(known, first, value), known), second) for value in (0, 255))
    np.testing.assert_array_equal(one.vectors, other.vectors)
    assert one.confidence[6:9, 7:10].max() == 0


def test_the_comparison_of_a_patch_matches_its_definition(rng):
    level = np.array([rng.uniform(0, 255, (20, 20)), rng.random((20, 20)) > 0.05], np.float32)
    patch = rng.uniform(-9, 9, (4, 8, 8)).astype(np.float32)
    patch[1] = 1
    places = np.indices((8, 8)) + np.reshape([3.25, 5.5], (2, 1, 1))
    values, weights = (ndimage.map_coordinates(plane, places, order=1) for plane in level)
    differences = (values - patch[0])[weights == 1]
    forgiven = differences - flows.SHADING * differences.mean()
    expected = [(forgiven * factor).mean() for factor in (differences, *patch[2:, weights == 1])]
    np.testing.assert_allclose(flows._compare(patch, level, 3.25, 5.5), expected, rtol=1e-3)


def test_bilinear_sampling_matches_scipy(rng):
    image, places = rng.random((7, 9, 2)), rng.uniform(-2, 11, (50, 2))
    expected = [ndimage.map_coordinates(image[..., one], places.T, order=1, mode="nearest") for one in (0, 1)]
    np.testing.assert_allclose(bilinear(image, places).T, expected, atol=1e-5)


def test_the_camera_is_not_misled_by_a_large_thing_that_moves():
    rows, columns = np.indices((30, 40))
    truth = np.dstack([1 + 0.05 * columns, -2 + 0.03 * rows]).astype(np.float32)
    vectors = truth.copy()
    vectors[5:25, 10:28] = 6, 7
    weights = np.ones((30, 40))
    np.testing.assert_allclose(camera_motion(Flow(vectors, weights), weights), truth, atol=0.05)


def test_a_cut_is_noticed_but_a_pan_and_a_change_of_light_are_not():
    pan = [data.camera()[:200, 6 * time : 6 * time + 300] for time in range(5)]
    frames = np.array([*pan, pan[-1] // 2, *[data.moon()[:200, :300] * 2] * 2, data.brick()[:200, :300]])
    clip = Clip.of(Stack.checked(frames, (1, 2)))
    watcher = Watcher(Colours(clip), clip.shape)
    assert np.flatnonzero([watcher.watch(frame).is_cut for frame in frames]).tolist() == [0, 6, 8]
