"""What the network sees, and what the methods make of it."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import color, data, draw

import napari_retarget as nr
from napari_retarget.methods.registry import RESIZE_METHODS
from tests.helpers import box, disc

pytestmark = pytest.mark.usefixtures("weights_files")

ASTRONAUT = data.astronaut()[::2, ::2]
FACE = disc(ASTRONAUT.shape, (58, 112), 26)


def captioned(image, text, place, size):
    """The picture, and the mask of its letters."""
    letters = Image.new("L", image.shape[1::-1])
    ImageDraw.Draw(letters).text(place, text, 255, ImageFont.load_default(size))
    ink = np.asarray(letters)[..., None] / 255
    return np.rint(image + ink * (255 - image)).astype(np.uint8), ink[..., 0] > 0.5


def kept(mapping, mask):
    """The share of `mask` that the result shows."""
    shown = np.zeros(mask.size, bool)
    shown[mapping.nearest] = True
    return ndimage.maximum_filter(shown.reshape(mask.shape), 3)[mask].mean()


def squeeze(mapping, mask):
    """How far the proportions of `mask` have changed: 1 if not at all."""
    height, width = np.argwhere(mapping.apply_labels(mask)).std(axis=0) / np.argwhere(mask).std(axis=0)
    return max(height / width, width / height)


@pytest.mark.parametrize(
    "change",
    [
        lambda image: image,
        lambda image: image.astype(np.uint16) * 16,
        lambda image: image / 100 - 1,
        color.rgb2gray,
        lambda image: np.dstack([image, image[..., :2] // 2]),
    ],
    ids=["8-bit", "16-bit", "float", "grey", "five channels"],
)
def test_it_sees_the_astronaut_and_her_head(change):
    subjects, heads = (nr.importance(change(ASTRONAUT), kind) for kind in ("subjects", "heads"))
    assert subjects[box(FACE.shape, (130, 200), (50, 130))].mean() > 0.8
    assert subjects[:50, 230:].mean() < 0.3
    assert heads[FACE].mean() > 0.8
    assert heads[130:, :130].mean() < 0.05


def test_it_sees_a_caption_and_no_other_lettering():
    image, letters = captioned(data.rocket(), "Launch day", (30, 40), 36)
    lettering = nr.importance(image, "lettering")
    assert lettering[letters].mean() > 0.5
    assert lettering[130:].max() < 0.5


def test_edges_follow_the_picture_and_not_the_patches():
    horse = np.pad(~data.horse(), 60)
    found = nr.importance(np.where(horse[..., None], (120, 60, 30), (170, 210, 240)).astype("u1"), "subjects")
    assert ((found > 0.5) & horse).sum() / ((found > 0.5) | horse).sum() > 0.9


def test_a_star_field_is_left_to_the_classical_map():
    stars = data.hubble_deep_field()[:400, :600]
    assert nr.resize(stars, (400, 300), "crop").perception == "classical"


@pytest.mark.parametrize(
    "method", [name for name, kind in RESIZE_METHODS.items() if kind.declaration.perceives]
)
@pytest.mark.parametrize("shape", [(128, 256), (256, 140)])
def test_the_main_head_is_kept_whole_and_in_shape(method, shape):
    mapping = nr.resize(ASTRONAUT, shape, method).mapping
    assert kept(mapping, FACE) > 0.99
    assert squeeze(mapping, FACE) < 1.12


@pytest.mark.parametrize("method", ["shiftmap", "multiop"])
def test_a_wider_picture_does_not_repeat_a_head(method):
    mapping = nr.resize(ASTRONAUT, (256, 340), method).mapping
    assert ndimage.label(mapping.apply_labels(FACE))[1] == 1
    assert squeeze(mapping, FACE) < 1.05


def test_a_protect_mark_elsewhere_does_not_expose_the_head_to_seams():
    badge = box(FACE.shape, (162, 187), (137, 167))
    assert squeeze(nr.resize(ASTRONAUT, (256, 140), "multiop", badge).mapping, FACE) < 1.03


def test_a_warped_head_does_not_outgrow_its_body():
    areas = (mapping := nr.resize(ASTRONAUT, (256, 160), "warp").mapping).area_change
    head, body = (
        areas[mapping.apply_labels(one)].mean() for one in (FACE, box(FACE.shape, (130, 220), (30, 130)))
    )
    assert head < 1.3 * body


def test_a_kind_by_name_equals_its_map():
    by_name, by_map = (
        nr.resize(ASTRONAUT, (256, 160), "warp", importance=one)
        for one in ("heads", nr.importance(ASTRONAUT, "heads"))
    )
    np.testing.assert_allclose(by_name.mapping.coordinates, by_map.mapping.coordinates, atol=0.5)


@pytest.mark.parametrize("text", ["Good morning", "Good morning to all of you out there"])
def test_auto_keeps_every_letter_of_a_caption_and_keeps_it_level(text):
    image, letters = captioned(data.coffee(), text, (20, 345), 34)
    mapping = nr.resize(image, (400, 400)).mapping
    assert kept(mapping, letters) > 0.99
    baseline = np.argwhere(letters)[::50] * (0, 1) + (370, 0)
    assert np.nanstd(mapping.apply_points(baseline)[:, 0]) < 2


@pytest.mark.parametrize("method", ["auto", "crop", "shiftmap", "multiop"])
def test_a_lone_subject_on_a_plain_ground_ends_up_centred(rng, method):
    horse = np.pad(~data.horse()[::2, ::2], [(70, 70), (330, 110)])
    image = np.where(horse[..., None], (120, 60, 30), rng.normal(230, 2, (*horse.shape, 3))).astype(np.uint8)
    columns = np.flatnonzero(nr.resize(image, (304, 304), method).mapping.apply_labels(horse).any(axis=0))
    assert (columns[0] + columns[-1]) / 2 == pytest.approx(152, abs=10)


@pytest.mark.parametrize(
    ("name", "head"),
    [
        ("181079", (11, 98, 127, 193)),
        ("388016", (64, 127, 127, 179)),
        ("person6", (130, 190, 209, 258)),
    ],  # model-labelled
)
def test_auto_keeps_the_whole_head_of_a_portrait_made_wide(public_data, name, head):
    image = np.asarray(Image.open(public_data / "subjects" / f"{name}.jpg"))
    mapping = nr.resize(image, (round(image.shape[1] * 9 / 16), image.shape[1])).mapping
    mask = np.zeros(image.shape[:2], bool)
    top, left, bottom, right = head
    mask[draw.ellipse((top + bottom) / 2, (left + right) / 2, (bottom - top) / 2, (right - left) / 2)] = True
    assert kept(mapping, mask) > 0.99
    assert squeeze(mapping, mask) < 1.2


def test_auto_keeps_every_letter_of_a_title(public_data):
    image = np.asarray(Image.open(public_data / "faults" / "title.png").convert("RGB"))
    assert kept(nr.resize(image, (600, 600)).mapping, image.max(axis=2) < 100) > 0.999
