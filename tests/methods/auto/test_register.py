import io
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from PIL import Image
from skimage import data

import napari_retarget as nr
from napari_retarget.methods.auto.beliefs import propagate
from tests.helpers import images, seeds, shapes

PHOTO = data.coffee()[::2, ::2]


def compressed(image):
    Image.fromarray(image).save(file := io.BytesIO(), "JPEG", quality=90)
    return np.asarray(Image.open(file))


@given(seeds)
def test_beliefs_along_one_row_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs, steps = rng.random((1, 4, 2, 2), np.float32), rng.random((2, 2, 9), np.float32)
    corners = rng.integers(0, 3, (1, 4, 2), np.int32)

    def energy(labels):
        moves = np.diff(corners[0] + np.column_stack(np.divmod(labels, 2)), axis=0)
        return costs.reshape(4, 4)[np.arange(4), labels].sum() + steps[1, [0, 1], moves + 4].sum()

    found = propagate(costs.copy(), corners, steps, 1).reshape(4, 4).argmin(axis=1)
    assert energy(found) == pytest.approx(
        min(energy(np.array(labels)) for labels in product(range(4), repeat=4))
    )


@pytest.mark.parametrize(
    ("method", "shape"),
    [
        *((method, (200, 190)) for method in ("crop", "scale", "seams", "warp", "shiftmap", "multiop")),
        ("seams", (130, 300)),
        ("warp", (200, 420)),
        ("scale", (70, 80)),
        ("crop", (150, 200)),
    ],
)
def test_our_own_mappings_are_recovered_from_a_jpeg(method, shape):
    result = nr.resize(PHOTO, shape, method)
    found = nr.register(PHOTO, compressed(result.image))
    assert np.median(np.linalg.norm(found.coordinates - result.mapping.coordinates, axis=2)) < 1
    assert nr.assess(PHOTO, found).score == pytest.approx(nr.assess(PHOTO, result.mapping).score, abs=0.1)


def test_copied_pixels_are_recovered_exactly():
    found = nr.register(PHOTO, PHOTO[:, 70:260])
    np.testing.assert_array_equal(found.apply(PHOTO), PHOTO[:, 70:260])


@settings(max_examples=25)
@given(images(), shapes)
def test_any_pair_gives_a_mapping(image, shape):
    found = nr.register(image, nr.resize(image, shape, "scale").image)
    assert (found.source_shape, found.shape) == (image.shape[:2], shape)
