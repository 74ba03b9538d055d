import numpy as np
import pytest
from scipy import ndimage

from napari_retarget.numerics.blur import blurred


@pytest.mark.parametrize("sigma", [1, 4, 8])
@pytest.mark.parametrize("shape", [(1, 1), (2, 2, 1, 70), (3, 32, 5), (64, 97)])
def test_the_blur_equals_that_of_scipy(rng, shape, sigma):
    planes = rng.random(shape, np.float32)
    expected = ndimage.gaussian_filter(planes, sigma, mode="nearest", axes=(-2, -1), truncate=3)
    np.testing.assert_allclose(blurred(planes, sigma), expected, atol=1e-6)
