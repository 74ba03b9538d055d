import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

import napari_retarget as nr
from napari_retarget.mapping.backdrops import BLUR, Blur, Colour, Mirror
from napari_retarget.mapping.steps import Pad
from tests.helpers import box, disc, images

PHOTO = data.coffee()[::4, ::4]
BACKDROPS = [Blur(), Colour(1, 0.5, 0, 1), Mirror(0.2, 0.5)]


@pytest.mark.parametrize(("shape", "inside"), [((200, 150), np.s_[50:150]), ((100, 250), np.s_[:, 50:200])])
def test_the_picture_stays_whole_and_no_label_or_point_is_in_the_bands(shape, inside):
    result = nr.resize(PHOTO, shape, nr.Pad(crop=False))
    np.testing.assert_array_equal(result.image[inside], PHOTO)
    labels = result.mapping.apply_labels(np.full((100, 150), 7))
    assert (labels[inside] == 7).all()
    assert np.count_nonzero(labels) == 100 * 150 == np.count_nonzero(~result.mapping.padded)
    points = np.array([(0, 0), (50, 75), (99, 149)])
    np.testing.assert_allclose(
        result.mapping.apply_points(points), points + np.subtract(shape, (100, 150)) / 2
    )


def test_the_bands_are_a_blurred_enlargement():
    enlarged = ndimage.zoom(PHOTO.astype(float), (2, 2, 1), order=1, grid_mode=True, mode="nearest")
    sigma = 2 * BLUR * 150
    blurred = ndimage.gaussian_filter(enlarged, (sigma, sigma, 0))[:, 75:225]
    result = nr.resize(PHOTO, (200, 150), nr.Pad(crop=False))
    assert abs(result.image - blurred)[result.mapping.padded].mean() < 2


@pytest.mark.parametrize(
    ("image", "bands", "value"),
    [
        (PHOTO, "#203040", (32, 48, 64)),
        (PHOTO[..., 0].astype(np.uint16), "white", 65535),
        (PHOTO / 255, "Red", (1, 0, 0)),
    ],
)
def test_the_bands_can_have_a_colour(image, bands, value):
    np.testing.assert_allclose(nr.resize(image, (200, 150), nr.Pad(bands)).image[0, 0], value)


def test_an_unknown_colour_is_refused():
    with pytest.raises(nr.InputError, match="bands is 'blurry'"):
        nr.Pad("blurry")


def test_empty_margins_go_first_and_what_is_protected_stays():
    image = np.zeros((100, 400), np.uint8)
    image[:, 100:260] = data.gravel()[:100, :160]
    subject, corner = box(image.shape, (20, 80), (110, 250)), box(image.shape, (0, 9), (380, 390))
    _, left, _, width = nr.resize(image, (200, 100), "pad", importance=subject).details
    assert (left, left + width) == pytest.approx((100, 260), abs=12)
    assert nr.resize(image, (400, 200), "pad", corner, importance=subject).mapping.apply_labels(corner).any()


def test_what_is_removed_does_not_show_in_the_bands():
    image, spot = np.full((60, 90, 3), 100, np.uint8), disc((60, 90), (10, 45), 8)
    image[spot] = 255, 0, 0
    assert (nr.resize(image, (160, 90), "pad", remove=spot).image == 100).all()


@given(images(), st.sampled_from(BACKDROPS), st.integers(0, 1), st.integers(0, 20), st.integers(0, 20))
def test_any_image_takes_any_backdrop(image, backdrop, axis, before, after):
    mapping = nr.Mapping.of(Pad(image.shape[:2], axis, (before, after), backdrop))
    padded = mapping.apply(image)
    assert padded.dtype.name == image.dtype.name
    np.testing.assert_array_equal(padded[~mapping.padded].reshape(image.shape), image)
    assert np.isfinite(padded).all()


@pytest.mark.parametrize("backdrop", BACKDROPS[:2])
def test_a_missing_value_does_not_spread_into_the_bands(backdrop):
    image = PHOTO[..., 0] / 255
    image[:3, 70:80] = np.nan
    assert np.isnan(nr.Mapping.of(Pad((100, 150), 0, (30, 30), backdrop)).apply(image)).sum() == 30


def test_a_mirrored_sky_goes_on_without_turning_its_gradient_back():
    sky = np.linspace(0.3, 0.9, 100)[:, None] + np.zeros(80)
    sky[-1] = 0
    column = nr.Mapping.of(Pad((100, 80), 0, (90, 0), Mirror(0.2, 0))).apply(sky)[:150, 40]
    assert np.diff(column).min() > -0.002
    assert np.diff(column).max() < 0.01


@pytest.mark.parametrize("backdrop", BACKDROPS)
def test_bands_survive_a_file_and_a_later_edit(backdrop, tmp_path):
    mapping = nr.Mapping.of(Pad((100, 150), 0, (20, 40), backdrop)).then(
        nr.Mapping.scaling((160, 150), (80, 75))
    )
    mapping.save(tmp_path / "edit.mapping")
    loaded = nr.Mapping.load(tmp_path / "edit.mapping")
    np.testing.assert_array_equal(loaded.apply(PHOTO), mapping.apply(PHOTO))
    assert np.flatnonzero(~loaded.padded[:, 0])[[0, -1]].tolist() == [10, 59]


def test_each_plane_of_a_stack_gets_bands_of_its_own():
    stack = np.stack([np.full((20, 40), value, np.uint16) for value in (100, 4000)])
    padded = nr.resize_stack(stack, (60, 40), nr.Pad(crop=False)).image
    assert [np.unique(plane).tolist() for plane in padded] == [[100], [4000]]
