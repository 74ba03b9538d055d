"""Auto at sizes far from the source's."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data, draw

import napari_retarget as nr
from tests.helpers import box, disc

PHOTO = data.coffee()[::2, ::2]
GRAVEL = np.tile(data.gravel()[:150, :400, None], 3)
ROW = np.any([disc(GRAVEL.shape, (75, column), 45) for column in (50, 150, 250, 350)], axis=0)


def stretches(mapping):
    """How many times as much each pixel between the bands is stretched one way as the other."""
    down = np.gradient(mapping.coordinates[..., 0], axis=0)
    across = np.gradient(mapping.coordinates[..., 1], axis=1)
    inside = ~ndimage.binary_dilation(mapping.padded, iterations=2)
    return np.exp(abs(np.log(down[inside] / across[inside])))


def on_white(shape, centre, radius):
    image, mask = np.full((*shape, 3), 255, np.uint8), disc(shape, centre, radius)
    image[mask] = np.resize(PHOTO, image.shape)[mask] // 2
    return image, mask


@pytest.mark.parametrize("name", ["best", "seams", "shiftmap", "hold", "pad"])
def test_pixels_decide_only_the_size(name):
    small, large = (nr.resize(PHOTO, size, nr.Auto(name)) for size in ("72x128", "360x640"))
    assert small.details.chosen.name == large.details.chosen.name
    assert small.details.chosen.window == nr.resize(PHOTO, "9:16", nr.Auto(name)).details.chosen.window
    shown = ~small.mapping.padded
    assert (
        np.percentile(abs(small.mapping.coordinates - large.mapping.coordinates[2::5, 2::5])[shown], 99) < 3
    )


def test_a_smear_in_the_background_is_a_fault_and_one_in_plain_sky_costs_little():
    rows = np.interp(np.arange(450), [0, 350, 449], [0, 50, 149])
    tall = nr.Mapping.from_coordinates(
        np.dstack(np.meshgrid(rows, np.arange(400), indexing="ij")), (150, 400)
    )
    with_sky = GRAVEL.copy()
    with_sky[:70] = 200
    subject = box(GRAVEL.shape, (90, 140), (150, 250))
    textured, plain = (nr.assess(image, tall, importance=subject) for image in (GRAVEL, with_sky))
    assert "smears" in textured.faults
    assert textured.parts["smeared"] > 10 * plain.parts["smeared"]


@pytest.mark.parametrize("name", ["warp", "hold", "trim-hold", "crop-hold"])
def test_no_warp_stretches_beyond_the_limit_while_it_can_reach_the_size(name):
    result = nr.resize(GRAVEL, (300, 400), nr.Auto(name), importance=ROW)
    assert stretches(result.mapping).max() < 2.55


def test_a_slanting_kerb_stays_straight():
    image = np.full((200, 400), 60, np.uint8)
    image[draw.polygon([199, 110, 199], [0, 399, 399])] = 180
    subject = disc(image.shape, (60, 200), 45)
    image[subject] = 250
    kerb = np.linspace((197, 10), (112, 390), 30)
    places = nr.resize(image, (200, 260), nr.Auto("hold"), importance=subject).mapping.apply_points(kerb)
    chord = np.interp(places[:, 1], places[[0, -1], 1], places[[0, -1], 0])
    assert abs(chord - places[:, 0]).max() < 0.01 * np.hypot(*(places[-1] - places[0]))


def test_it_pads_when_nothing_else_keeps_what_is_protected_and_says_so():
    result = nr.resize(GRAVEL, "9:16", protect=ROW)
    assert (result.details.chosen.name, result.details.doubts) == ("pad", ("is padded",))
    assert result.notices[0].startswith("The picture is padded, because")
    assert stretches(result.mapping).max() < 1.05


def test_a_plain_backdrop_is_continued_around_a_centred_product():
    image, product = on_white((150, 300), (60, 150), 50)
    wide = product | box(image.shape, (50, 70), (10, 290))
    image[wide & ~product] = 90
    result = nr.resize(image, (400, 225), importance=wide)
    assert result.details.chosen.name == "expand"
    assert (result.image[result.mapping.padded] == 255).all()
    assert np.argwhere(result.mapping.apply_labels(product)).mean(axis=0)[0] == pytest.approx(200, abs=8)


@pytest.mark.parametrize("image", [GRAVEL, 200 - 40 * box(GRAVEL.shape, (0, 150), (20, 90)).astype(np.uint8)])
def test_neither_texture_nor_a_thing_at_the_edge_is_continued(image):
    with pytest.raises(nr.InputError, match="too little plain background"):
        nr.resize(image, "9:16", nr.Auto("expand"), importance=ROW)


def test_a_blank_picture_cannot_be_smeared():
    assert not nr.resize(np.full((100, 300), 128, np.uint8), "1:1", nr.Auto("scale")).details.chosen.flaws


@pytest.mark.parametrize("column", [70, 330])
def test_a_product_on_white_ends_in_the_middle(column):
    image, product = on_white((240, 400), (120, column), 50)
    shown = np.argwhere(nr.resize(image, (200, 200)).mapping.apply_labels(product))
    assert shown.mean(axis=0)[1] == pytest.approx(100, abs=8)
    assert np.ptp(shown[:, 0]) == pytest.approx(np.ptp(shown[:, 1]), abs=2)


def test_the_users_window_is_cropped_to_and_survives_a_recipe(tmp_path):
    result = nr.resize(PHOTO, (80, 80), nr.Auto("crop", window=(10, 200, 80, 80)))
    np.testing.assert_array_equal(result.image, PHOTO[10:90, 200:280])
    result.recipe.save(tmp_path / "edit.json")
    np.testing.assert_array_equal(nr.Recipe.load(tmp_path / "edit.json").apply(PHOTO).image, result.image)


def test_the_multi_operator_candidate_does_in_the_users_window_what_it_did_in_its_trial():
    small = data.coffee()[::3, ::3]  # so that the trial is on the picture itself
    result = nr.resize(small, (100, 200), nr.Auto("multiop", window=(10, 20, 110, 120)))
    np.testing.assert_array_equal(result.image, result.details.chosen.thumbnail)


@pytest.mark.parametrize(
    "window", [(0, 0, 0, 5), (-1, 0, 5, 5), (0, 0, 5), "all", (0.5, 0, 5, 5), (150, 0, 60, 5)]
)
def test_a_bad_window_is_refused(window):
    with pytest.raises(nr.InputError, match="window"):
        nr.resize(PHOTO, (80, 80), nr.Auto(window=window))


def test_a_page_of_text_is_neither_cut_nor_stretched():
    mapping = nr.resize(data.page(), "9:16").mapping
    assert np.ptp(mapping.coordinates[~mapping.padded][:, 1]) > 360
    assert stretches(mapping).max() < 1.1
