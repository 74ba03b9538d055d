import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.render import average, gather, resample
from napari_retarget.mapping.straight import line_filters
from tests.helpers import images, seeds, shapes


def catmull_rom(x):
    x = abs(x)
    return np.where(
        x < 1, 1.5 * x**3 - 2.5 * x**2 + 1, np.where(x < 2, -0.5 * x**3 + 2.5 * x**2 - 4 * x + 2, 0)
    )


def slow_scaling(image, shape):
    output = np.empty(shape)
    for position in np.ndindex(shape):
        offsets = [
            (np.arange(size) - ((at + 0.5) * size / new - 0.5)) / max(1, size / new)
            for at, size, new in zip(position, image.shape, shape, strict=True)
        ]
        weights = np.outer(*map(catmull_rom, offsets))
        output[position] = (weights * image).sum() / weights.sum()
    return output


@given(shapes, shapes, seeds)
def test_scaling_equals_the_slow_filter_within_the_range(source_shape, shape, seed):
    image = np.random.default_rng(seed).random(source_shape)
    scaled, expected = nr.Mapping.scaling(source_shape, shape).apply(image), slow_scaling(image, shape)
    clamped = np.isin(scaled, image)  # an overshoot was held at a neighbour's value
    np.testing.assert_allclose(scaled[~clamped], expected[~clamped], atol=1e-4)
    np.testing.assert_allclose(scaled, expected, atol=0.3)


@given(images(), shapes, seeds)
def test_gather_equals_indexing(image, shape, seed):
    pixels = np.atleast_3d(image)
    index = np.random.default_rng(seed).integers(pixels[..., 0].size, size=shape, dtype=np.int32)
    np.testing.assert_array_equal(gather(pixels, index), pixels.reshape(-1, pixels.shape[2])[index])


def test_shrinking_does_not_alias():
    stripes = np.tile([0.0, 1.0], (9, 150))
    assert abs(nr.Mapping.scaling((9, 300), (9, 100)).apply(stripes)[:, 2:-2] - 0.5).max() < 0.02


def test_an_edge_does_not_ring():
    edge = np.repeat([[0, 100, 100, 200]], 6, axis=1).astype(np.uint8)
    assert (np.diff(nr.Mapping.scaling((1, 24), (1, 77)).apply(edge).astype(int)) >= 0).all()


def test_a_tear_in_a_warp_is_not_blurred(noise):
    grid = np.delete(nr.Mapping.identity((40, 60)).coordinates, range(20, 40), axis=1)
    torn = nr.Mapping.from_coordinates(grid, (40, 60)).apply(noise)
    np.testing.assert_array_equal(torn, np.delete(noise, range(20, 40), axis=1))


@pytest.mark.parametrize("shape", [(7, 9), (50, 70)])
def test_hidden_colour_does_not_bleed(shape):
    image = np.full((20, 30, 4), (0, 0, 200, 255), np.uint8)
    image[:, 15:] = (255, 0, 0, 0)
    scaled = nr.Mapping.scaling((20, 30), shape).apply(image, alpha=True)
    assert (scaled[scaled[..., 3] > 0][:, :3] == (0, 0, 200)).all()


def test_huge_integers_do_not_overflow():
    image = np.full((5, 5), np.iinfo(np.int64).max)
    assert (nr.Mapping.scaling((5, 5), (3, 8)).apply(image) == image[0, 0]).all()


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64])
@pytest.mark.parametrize("shape", [(40, 25), (1, 1), (90, 7), (13, 200)])
def test_the_quick_filter_for_straight_grids_gives_the_pixels_of_the_usual_one(noise, rng, shape, dtype):
    lines = [np.sort(rng.uniform(4, old - 0.5, new)) for old, new in zip(noise.shape, shape, strict=False)]
    grid = np.dstack(np.meshgrid(*lines, indexing="ij")).astype(np.float32)
    usual = np.rint(resample(noise.astype(float), grid, False, silent))
    np.testing.assert_array_equal(resample(noise.astype(dtype), grid, False, silent), usual)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("corner", [(2, 3.3), (2.6, 3.3), (0, 0.4)])
def test_a_window_between_pixels_has_the_pixels_of_the_usual_filter(noise, corner, channels):
    grid = np.dstack(np.indices((20, 15)) + np.reshape(corner, (2, 1, 1))).astype(np.float32)
    usual = np.rint(resample(noise[..., :channels].astype(float), grid, False, silent))
    np.testing.assert_array_equal(resample(noise[..., :channels], grid, False, silent), usual)


def test_one_jump_in_a_straight_grid_does_not_make_every_filter_wide():
    columns = np.r_[0:3000, 8999:11999] + 0.25
    grid = np.dstack(np.meshgrid(np.arange(2), columns, indexing="ij")).astype(np.float32)
    spans, weights = line_filters(grid, 1, 12000)
    assert spans[:, 1].sum() <= len(weights) < 20 * 12000


@given(st.integers(1, 40), st.integers(1, 200), seeds)
def test_the_weights_of_any_straight_grid_fit_their_room(count, size, seed):
    rng = np.random.default_rng(seed)
    columns = rng.uniform(-size, 2 * size, count) * rng.random() ** 3
    grid = np.dstack([np.zeros((1, count)), columns[None]]).astype(np.float32)
    spans, weights = line_filters(grid, 1, size)
    assert spans[:, 1].sum() <= len(weights)


@pytest.mark.parametrize(
    ("dtype", "expected"),
    [(dtype, [3, 4]) for dtype in ("u1", "i1", "u2", "i2")] + [("i4", [2, 4]), ("f4", [2.5, 3.5])],
)
def test_a_pixel_between_two_others_is_rounded_as_in_saved_mappings(dtype, expected):
    grid = np.array([[[0, 0], [0, 0.5], [0, 1.5]]], np.float32)
    result = average(np.array([[[2], [3], [4]]], dtype), grid, alpha=False)
    assert result.dtype == dtype
    assert result.ravel().tolist() == [2, *expected]
