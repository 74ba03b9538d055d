import numpy as np
import pytest
from hypothesis import given, settings
from scipy import ndimage
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from skimage import data

import napari_retarget as nr
from napari_retarget.numerics.reduce import block_means, stretched
from napari_retarget.perception.classical.saliency import _shortest_paths
from napari_retarget.perception.kinds import KINDS
from tests.helpers import box, disc, images
from tests.methods.seams.reference import pixel_costs


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(images())
def test_every_kind_is_float32_from_0_to_1(kind, image):
    plane = nr.importance(image, kind)
    assert (plane.shape, plane.dtype) == (image.shape[:2], np.float32)
    assert 0 <= plane.min() <= plane.max() <= 1


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_stands_out_in_a_blank_image(kind):
    assert np.ptp(nr.importance(np.full((200, 300, 3), 90, np.uint8), kind)) == 0


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"faces", "hog", "heads", "lettering"}))
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_red_square_on_grass_stands_out(rng, kind, dtype):
    image = rng.normal((60, 120, 50), 2, (240, 320, 3)).astype(dtype)
    square = box(image.shape, (60, 100), (220, 260))
    image[square] = rng.normal((230, 40, 40), 4, (square.sum(), 3))
    plane, near = nr.importance(image, kind), ndimage.binary_dilation(square, iterations=8)
    assert near.flat[plane.argmax()]
    assert plane[near].mean() > 1.2 * plane[~near].mean()


def test_hog_draws_seams_to_the_side_of_an_edge(rng):
    image = rng.normal(100, 3, (40, 60))
    image[:, 30:] += 100
    plane = nr.importance(image, "hog").mean(axis=0)
    assert plane[27] < plane[10] / 1.5 < plane[30]


def test_the_astronauts_face_is_found():
    faces = nr.importance(data.astronaut(), "faces")
    assert faces[disc(faces.shape, (115, 225), 35)].min() == 1
    assert faces.mean() < 0.15


@pytest.mark.parametrize("kind", ["e1", "e2"])
def test_gradients_equal_the_reference(noise, kind):
    expected = pixel_costs(noise, kind)
    np.testing.assert_allclose(nr.importance(noise, kind), expected / expected.max(), atol=2e-3)


def test_an_unknown_kind_is_named(noise):
    with pytest.raises(nr.InputError, match=r"'gaze'.*saliency"):
        nr.importance(noise, "gaze")


def test_shortest_paths_equal_scipys(rng):
    lengths = np.where(rng.random((30, 30)) < 0.2, rng.random((30, 30)), np.inf)
    np.testing.assert_allclose(
        _shortest_paths(lengths), shortest_path(csgraph_from_dense(lengths, np.inf)), 1e-5
    )


def test_block_means_skip_nan_and_hidden_colour(rng):
    image = rng.random((12, 20, 3))
    image[0, 0, 1] = np.nan
    blocks = image.reshape(4, 3, 4, 5, 3)
    np.testing.assert_allclose(block_means(image, (4, 4)), np.nanmean(blocks, axis=(1, 3)))
    weighed = (blocks[..., 0] * blocks[..., 2]).sum(axis=(1, 3)) / blocks[..., 2].sum(axis=(1, 3))
    np.testing.assert_allclose(block_means(image, (4, 4), alpha=True)[..., 0], weighed)


def test_stretching_is_bilinear(rng):
    plane = rng.random((5, 8))
    expected = ndimage.zoom(plane, (3, 2.5), order=1, mode="nearest", grid_mode=True)
    np.testing.assert_allclose(stretched(plane, (15, 20)), expected, atol=1e-6)
