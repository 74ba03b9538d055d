"""What goes with a pick, and what stays."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data
from typer.testing import CliRunner

import napari_retarget as nr
from napari_retarget.cli.app import app
from tests.helpers import box

pytestmark = pytest.mark.usefixtures("weights_files")


def sunlit():
    """A horse on a lawn under the sky: the picture, the horse, its shadow, and the picture without either."""
    lawn = np.tile(data.grass()[:340], (1, 2))[:, :800, None] * np.array([0.25, 0.3, 0.15]) + (85, 125, 55)
    empty = np.vstack(
        [np.asarray(Image.fromarray(data.rocket()[150:290, 380:430]).resize((800, 100))) * 1.7, lawn]
    )
    horse = np.zeros((440, 800), bool)
    horse[150:314, 80:280] = ~data.horse()[::2, ::2]
    rows, columns = np.indices(horse.shape)
    height = (rows - 304) / 0.45
    shadow = ndimage.map_coordinates(horse, [304 - height, columns - 0.5 * height], order=0) & ~horse
    image = empty * (1 - 0.6 * ndimage.gaussian_filter(shadow * 1.0, 1)[..., None])
    image[horse] = (
        data.chelsea()[:1, :1, :]
        * (1.2, 0.6, 0.4)
        * (0.8 + data.gravel()[:440].repeat(2, 1)[:, :800][horse][:, None] / 640)
    )
    return image.clip(0, 255).astype(np.uint8), horse, shadow, empty.clip(0, 255).astype(np.uint8)


IMAGE, HORSE, SHADOW, EMPTY = sunlit()
CLICK = 215, 170


def altered(result):
    return (result.mapping.coordinates != np.dstack(np.indices(HORSE.shape))).any(axis=2)


def test_a_pick_goes_with_its_shadow_unless_it_keeps_it():
    result = nr.remove(IMAGE, nr.Pick([CLICK]))
    assert altered(result)[HORSE].mean() > 0.99
    assert altered(result)[SHADOW].mean() > 0.95
    assert not altered(result)[:, 450:].any()
    assert result.image[SHADOW].mean() == pytest.approx(EMPTY[SHADOW].mean(), rel=0.07)
    assert altered(nr.remove(IMAGE, nr.Pick([CLICK], keep_shadow=True)))[SHADOW].mean() < 0.15


def test_a_mask_is_taken_exactly_unless_the_option_is_on():
    np.testing.assert_array_equal(altered(nr.remove(IMAGE, HORSE)), HORSE)
    assert altered(nr.remove(IMAGE, HORSE, nr.ShiftMap(shadow=True)))[SHADOW].mean() > 0.95
    with pytest.raises(nr.InputError, match="Choose one"):
        nr.remove(IMAGE, nr.Pick([CLICK], keep_shadow=True), nr.ShiftMap(shadow=True))


def test_the_option_works_without_the_network(no_network):
    assert altered(nr.remove(IMAGE, HORSE, nr.ShiftMap(shadow=True)))[SHADOW].mean() > 0.8


def test_a_protected_part_of_a_shadow_stays():
    protect = box(HORSE.shape, (345, 440), (0, 800))
    assert not altered(nr.remove(IMAGE, nr.Pick([CLICK]), protect=protect))[protect].any()


def test_in_a_micrograph_nothing_is_taken_for_a_shadow():
    image, click = data.cell(), (375, 430)
    taken, kept = (nr.remove(image, nr.Pick([click], keep_shadow=keep)).image for keep in (False, True))
    np.testing.assert_array_equal(taken, kept)


@pytest.mark.parametrize("copy", [False, True])
def test_a_moved_pick_darkens_its_new_ground(copy):
    moved = nr.rearrange(IMAGE, [nr.Move(nr.Pick([CLICK]), (10, 400), copy=copy)]).image
    core = ndimage.binary_erosion(SHADOW, iterations=3)
    landed = np.roll(core, (10, 400), (0, 1))
    assert (moved[landed] / EMPTY[landed]).mean() == pytest.approx(0.4, abs=0.06)
    assert (
        np.corrcoef(moved[landed][:, 1], EMPTY[landed][:, 1])[0, 1] > 0.9
    )  # It has the new ground's texture.
    assert moved[core].mean() / EMPTY[core].mean() == pytest.approx(0.4 if copy else 1, abs=0.1)


@pytest.mark.parametrize("offset", [(0, 300), (100, 550), (-200, -150)])
def test_a_given_shadow_turns_with_its_object_and_may_leave_the_picture(offset):
    move = nr.Move(HORSE, offset, flip=True, shadow=SHADOW)
    result = nr.rearrange(IMAGE.astype(np.float32), [move])
    columns = np.flatnonzero(HORSE.any(axis=0))
    places = (
        np.argwhere(ndimage.binary_erosion(SHADOW, iterations=3)) * (1, -1)
        + (0, columns[0] + columns[-1])
        + offset
    )
    landed = tuple(places[((places >= 0) & (places < HORSE.shape)).all(axis=1)].T)
    assert np.median(result.image[landed] / EMPTY[landed]) == pytest.approx(0.4, abs=0.06)


def test_without_blending_no_pixel_is_darkened():
    result = nr.rearrange(IMAGE, [nr.Move(HORSE, (0, 400), shadow=SHADOW)], method=nr.ShiftMap(blend=False))
    np.testing.assert_array_equal(result.image, result.mapping.apply(IMAGE))
    assert "No shadow is cast" in result.notices[0]


@pytest.mark.parametrize(
    ("flags", "pick"),
    [
        ("215,170:keep-shadow", nr.Pick([CLICK], keep_shadow=True)),
        ("215,170 --no-shadow", nr.Pick([CLICK], keep_shadow=True)),
        ("215,170:extent=-1", nr.Pick([CLICK], extent=-1)),
        ("box=145,70,312,290:grabcut", nr.Pick(box=(145, 70, 312, 290), method="grabcut")),
    ],
)
def test_the_command_line_says_all_that_a_pick_can(tmp_path, flags, pick):
    Image.fromarray(IMAGE).save(source := tmp_path / "in.png")
    outcome = CliRunner().invoke(
        app, ["remove", str(source), "-o", str(tmp_path / "out.png"), "--mask", *flags.split()]
    )
    assert outcome.exit_code == 0, outcome.stderr
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), nr.remove(IMAGE, pick).image)


def test_a_moved_picks_rim_does_not_widen_a_mask():
    patch = box(HORSE.shape, (380, 400), (700, 730))
    result = nr.rearrange(IMAGE, [nr.Move(nr.Pick([CLICK]), (0, 100))], remove=patch)
    np.testing.assert_array_equal(altered(result)[:, 600:], patch[:, 600:])


def test_signed_data_gets_its_shadow_too():
    moved = nr.rearrange(IMAGE.astype(np.int16) - 128, [nr.Move(HORSE, (0, 400), shadow=SHADOW)]).image + 128
    landed = np.roll(ndimage.binary_erosion(SHADOW, iterations=3), 400, 1)
    assert (moved[landed] / EMPTY[landed]).mean() == pytest.approx(0.4, abs=0.1)


def test_the_ground_is_not_moved():
    with pytest.raises(nr.InputError, match="on the background"):
        nr.rearrange(data.camera()[:, 300:], [nr.Move(nr.Pick([(450, 170)]), (-30, 0))])
