import numpy as np
import pytest
from scipy import ndimage

from napari_retarget.core.boxes import grown


@pytest.mark.parametrize("margin", [1, 9, 70])
def test_a_mask_that_spans_several_tiles_grows_by_its_distances(rng, margin):
    mask = rng.random((900, 1400)) < 2e-5
    np.testing.assert_array_equal(grown(mask, margin), ndimage.distance_transform_edt(~mask) <= margin)
