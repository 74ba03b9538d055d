import numpy as np
import pytest
from skimage import data

from napari_retarget.mapping.scene import Scene
from napari_retarget.perception import lines
from tests.helpers import disc


@pytest.mark.parametrize("degrees", range(0, 180, 15))
def test_an_edge_is_found_once_at_any_angle(degrees):
    normal = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    distances = (np.moveaxis(np.indices((150, 200)), 0, 2) + 0.5 - (75, 100)) @ normal
    noise = np.random.default_rng(0).normal(0, 2, distances.shape)
    (ends,) = lines.detect(Scene((120 + 80 * distances.clip(-0.5, 0.5) + noise).astype(np.uint8)))
    assert abs((ends - (75, 100)) @ normal).max() < 1.5
    assert np.hypot(*(ends[1] - ends[0])) > 140


def test_gravel_and_a_small_ball_have_no_long_lines():
    image = data.gravel().copy()
    image[disc(image.shape, (200, 200), 30)] = 0
    assert all(np.hypot(*(ends[1] - ends[0])) < 50 for ends in lines.detect(Scene(image)))
