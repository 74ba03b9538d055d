"""What holds for every method of `resize`."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from skimage import data, transform

import napari_retarget as nr
from napari_retarget.methods.registry import RESIZE_METHODS
from tests.helpers import assert_gone, box, images, shapes

every_method = pytest.mark.parametrize("method", RESIZE_METHODS)


@every_method
@given(images(), shapes)
def test_any_image_goes_to_any_size(method, image, shape):
    result = nr.resize(image, shape, method)
    assert result.image.shape == shape + image.shape[2:]
    assert result.image.dtype == image.dtype
    assert image.min() <= result.image.min() <= result.image.max() <= image.max()
    assert not np.shares_memory(result.image, image)
    assert result.mapping.coordinates.shape == (*shape, 2)
    assert result.mapping.coordinates.dtype == np.float32
    unblended = replace(result.options, blend=False) if hasattr(result.options, "blend") else method
    np.testing.assert_array_equal(nr.resize(image, shape, unblended).image, result.mapping.apply(image))
    np.testing.assert_array_equal(result.image, nr.resize(image, shape, method).image)


@every_method
def test_an_unchanged_size_gives_the_image_back(noise, method):
    np.testing.assert_array_equal(nr.resize(noise, (40, 60), method).image, noise)


@every_method
@pytest.mark.parametrize(("dtype", "gain"), [("u1", 1), ("u2", 257), ("f4", 1e6 / 255)])
def test_a_removed_pixel_never_appears(noise, method, dtype, gain):
    remove = box(noise.shape, (15, 25), (25, 33))
    assert_gone(nr.resize(noise.astype(dtype) * gain, (36, 50), method, remove=remove), remove)


@every_method
def test_every_kind_of_mask_means_the_same(noise, method):
    hole = box(noise.shape, (15, 25), (25, 33))
    masks = hole, hole.astype(int), hole * np.uint8(255), hole * 7, hole * 0.5, hole.tolist()
    results = [nr.resize(noise, (40, 50), method, remove=mask).image for mask in masks]
    assert all(np.array_equal(results[0], other) for other in results[1:])


@every_method
@pytest.mark.parametrize("shape", [(40, 45), (55, 80)])
def test_nan_does_not_spread(rng, method, shape):
    image = rng.normal(500, 100, (40, 60))
    image[10:13, 20:22] = np.nan
    result = nr.resize(image, shape, method)
    nearby = result.mapping.apply_labels(box(image.shape, (9, 14), (19, 23)))
    assert not np.isnan(result.image[~nearby]).any()
    assert np.isnan(result.image).sum() <= 1.5 * result.mapping.apply_labels(np.isnan(image)).sum()


@every_method
def test_progress_rises_to_one_and_can_cancel(method):
    image = transform.resize(data.coffee(), (750, 1200), order=0)
    fractions = []
    nr.resize(image, (120, 120), method, progress=lambda fraction, stage: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    if method == "seams":
        assert np.diff([0, *fractions]).max() < 0.35

    def cancel(fraction, stage):
        raise nr.Cancelled

    with pytest.raises(nr.Cancelled):
        nr.resize(image, (120, 120), method, progress=cancel)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"image": np.zeros(5)}, r"shape \(5,\)"),
        ({"image": np.zeros((2, 3, 4, 5))}, "stack"),
        ({"image": np.zeros((0, 4))}, "no side of 0"),
        ({"image": np.zeros((4, 4), complex)}, "complex"),
        ({"image": "photo.png"}, "str"),
        ({"image": [[1, 2], [3]]}, "not an array"),
        ({"image": np.broadcast_to(0, (20_000, 20_000))}, "100 megapixels"),
        ({"shape": (0, 5)}, "at least 1"),
        ({"shape": (4.5, 5)}, "whole numbers"),
        ({"shape": 5}, "whole numbers"),
        ({"shape": (100_000, 100_000)}, "100 megapixels"),
        ({"method": "magic"}, "'magic'.*seams"),
        ({"protect": np.ones((3, 3))}, r"protect mask has shape \(3, 3\)"),
        ({"protect": np.ones((10, 10))}, "whole image"),
        ({"remove": np.ones((10, 10))}, "whole image"),
        ({"protect": np.eye(10), "remove": np.eye(10)}, "overlap in 10 pixels"),
        ({"importance": np.full((10, 10), np.nan)}, "NaN"),
        ({"alpha": True}, "opacity"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(nr.InputError, match=message):
        nr.resize(**{"image": np.zeros((10, 10)), "shape": (8, 8)} | change)


@every_method
@pytest.mark.parametrize("value", [0, -1, np.nan, 10**6, "many", None])
def test_an_odd_option_gives_a_result_or_an_error_that_names_it(noise, method, value):
    for name, _ in RESIZE_METHODS[method].options():
        try:
            options = RESIZE_METHODS[method](**{name: value})
        except nr.InputError as error:
            assert name in str(error)  # noqa: PT017
        else:
            assert nr.resize(noise, (30, 70), options).image.shape == (30, 70, 3)


def test_the_library_loads_neither_napari_nor_qt():
    code = (
        "import sys, napari_retarget as nr; nr.resize; sys.exit(bool({'napari', 'qtpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@every_method
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_colour_under_transparent_pixels_has_no_effect(noise, method, dtype):
    clear = box(noise.shape, (5, 30), (10, 35))
    results = [
        nr.resize(
            np.dstack([np.where(clear[..., None], hidden, noise), 255 * ~clear]).astype(dtype),
            (50, 45),
            method,
            alpha=True,
        )
        for hidden in (0, noise[::-1])
    ]
    np.testing.assert_array_equal(*(result.mapping.coordinates for result in results))
    np.testing.assert_array_equal(*(result.image[result.image[..., 3] > 0] for result in results))


@every_method
@settings(max_examples=8)
@given(images(), shapes)
def test_two_threads_get_the_same_result(method, image, shape):
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(lambda _: nr.resize(image, shape, method).image, range(4)):
            np.testing.assert_array_equal(found, nr.resize(image, shape, method).image)
