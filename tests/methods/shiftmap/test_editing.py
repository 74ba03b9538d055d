import numpy as np
import pytest
from hypothesis import given
from skimage import data

import napari_retarget as nr
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc, images, seeds

COPIES = nr.ShiftMap(blend=False)
PHOTO = data.coffee()[::2, ::2]
CUP = disc(PHOTO.shape, (75, 145), 30)


def pattern(period, shape):
    tile = np.random.default_rng(period).integers(0, 256, (period, period, 3), np.uint8)
    return np.tile(tile, (shape[0] // period + 1, shape[1] // period + 1, 1))[: shape[0], : shape[1]]


@pytest.mark.parametrize("period", [4, 7, 10, 16, 25])
@pytest.mark.parametrize("radius", [9, 30, 55])
def test_a_periodic_pattern_is_filled_exactly(period, radius):
    image = pattern(period, (240, 300))
    hole = disc(image.shape, (110, 140), radius)
    np.testing.assert_array_equal(nr.remove(image * ~hole[..., None], hole).image, image)


@pytest.mark.parametrize("period", [4, 7, 10, 16, 25])
def test_a_periodic_pattern_is_narrowed_exactly(period):
    image = pattern(period, (160, 300))
    np.testing.assert_array_equal(
        nr.resize(image, (160, 300 - 3 * period), "shiftmap").image, image[:, : -3 * period]
    )


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("settings", [{}, {"mirror": True, "rotate": True}, {"move_all": True}])
def test_what_lay_under_the_mask_has_no_effect_but_on_what_the_network_sees(dtype, settings):
    options = nr.ShiftMap(avoid_subjects=False, **settings)
    hole = CUP | box(PHOTO.shape, (170, 200), (0, 40))
    dark, bright = (np.where(hole[..., None], value, PHOTO // 2).astype(dtype) for value in (0, 255))
    result = nr.remove(dark, hole, options)
    np.testing.assert_array_equal(result.image, nr.remove(bright, hole, options).image)
    assert_gone(result, hole)
    if not options.move_all:
        np.testing.assert_array_equal(result.image[~hole], dark[~hole])


@given(images(), seeds)
def test_any_image_is_filled_with_copies(image, seed):
    hole = np.random.default_rng(seed).random(image.shape[:2]) < 0.3
    if 0 < hole.sum() < hole.size:
        result = nr.remove(image, hole, COPIES)
        np.testing.assert_array_equal(result.image, result.mapping.apply(image), strict=True)
        assert_gone(result, hole)
        assert image.min() <= nr.remove(image, hole).image.min()


def test_fills_come_only_from_the_source():
    image = np.full((120, 400, 3), 90, np.uint8)
    image[20:100, 20:120] = 255, 0, 0
    holes = disc(image.shape, (60, 50), 12) | disc(image.shape, (60, 95), 9)
    result = nr.remove(image, holes, COPIES, source=box(image.shape, (50, 56), (380, 387)))
    assert (result.image[holes] == 90).all()


@pytest.mark.parametrize("top", [30, 31])
def test_another_image_supplies_what_is_missing(top):
    result = nr.remove(PHOTO, CUP, COPIES, others=[PHOTO[top:150, 77:230]])
    np.testing.assert_array_equal(result.image, PHOTO)
    np.testing.assert_array_equal(result.mapping.source_index, CUP)
    np.testing.assert_array_equal(result.mapping.apply([PHOTO, PHOTO[top:150, 77:230]]), PHOTO)


def test_a_mirrored_copy_restores_a_symmetric_image(noise):
    image = np.hstack([noise, noise[:, ::-1]])
    np.testing.assert_array_equal(
        nr.remove(image, disc(image.shape, (20, 48), 8), nr.ShiftMap(mirror=True)).image, image
    )


def test_a_margin_grows_the_hole_and_transparency_is_filled():
    assert_gone(nr.remove(PHOTO, CUP, nr.ShiftMap(margin=5)), disc(PHOTO.shape, (75, 145), 34))
    assert (nr.remove(np.dstack([PHOTO, ~CUP * np.uint8(255)]), None, alpha=True).image[..., 3] == 255).all()


def test_blending_hides_a_change_of_brightness():
    ramp = np.tile(np.linspace(0, 1, 100), (100, 1))
    hole, source = box(ramp.shape, (40, 60), (60, 80)), box(ramp.shape, (0, 100), (0, 40))
    assert abs(nr.remove(ramp, hole, COPIES, source=source).image - ramp).max() > 0.2
    assert abs(nr.remove(ramp, hole, source=source).image - ramp).max() < 0.1


@pytest.mark.parametrize("shape", [(200, 170), (200, 420), (130, 300), (260, 300)])
@pytest.mark.parametrize("steps", [1, 3])
def test_retargeting_is_monotonic_with_pinned_borders_and_keeps_what_is_protected(shape, steps):
    result = nr.resize(PHOTO, shape, nr.ShiftMap(steps=steps, subject_weight=0), CUP)
    axis = int(shape[0] == 200)
    along, change = np.moveaxis(result.details.shifts[..., axis], axis, 0), PHOTO.shape[axis] - shape[axis]
    if change > 0 or steps == 1:  # a later step of enlarging may repeat an earlier one's stitch
        assert (np.sign(change) * np.diff(along, axis=0) >= 0).all()
    assert (along[0] == 0).all()
    assert (along[-1] == change).all()
    assert_moved_rigidly(result, PHOTO, CUP)


@pytest.mark.parametrize(("gap", "pinned"), [(100, True), (0, False)])
def test_the_borders_yield_only_to_spare_a_subject(gap, pinned):
    subjects = box((90, 200), (10, 80), (10, 190)) & ~box((90, 200), (0, 90), (50, 50 + gap))
    image = pattern(10, (90, 200))
    shifts = nr.resize(image, (90, 120), COPIES, importance=subjects).details.shifts[..., 1]
    assert (np.ptp(shifts) == 80) == pinned
    assert pinned or np.ptp(shifts) == 0


def test_shifts_across_stay_within_their_limit():
    assert 0 < abs(nr.resize(PHOTO, (200, 200), nr.ShiftMap(across=6)).details.shifts[..., 0]).max() <= 6


def test_protection_that_cannot_hold_warns():
    with pytest.warns(nr.RetargetWarning, match="protected region"):
        nr.resize(PHOTO, (200, 50), "shiftmap", CUP)


@pytest.mark.parametrize("offset", [(71, -93), (3, 11), (-45, 124)])
def test_a_moved_object_arrives_intact_and_only_once(offset):
    result = nr.rearrange(PHOTO, [nr.Move(CUP, offset)])
    assert_moved_rigidly(result, PHOTO, disc(PHOTO.shape, (75, 145), 27))  # all but its matted edge
    np.testing.assert_array_equal(result.mapping.apply_labels(CUP), np.roll(CUP, offset, (0, 1)))
    copied = nr.rearrange(PHOTO, [nr.Move(CUP, offset)], method=COPIES)
    np.testing.assert_array_equal(copied.image, copied.mapping.apply(PHOTO))


def test_objects_swap_and_one_is_copied_among_marks():
    spoon, crumb, kept = (disc(PHOTO.shape, centre, 12) for centre in ((150, 200), (30, 30), (75, 190)))
    moves = [nr.Move(CUP, (75, 55)), nr.Move(spoon, (-75, -55)), nr.Move(kept, (90, -140), copy=True)]
    result = nr.rearrange(PHOTO, moves, protect=kept, remove=crumb, method=COPIES)
    assert_moved_rigidly(result, PHOTO, CUP)
    assert_moved_rigidly(result, PHOTO, spoon)
    assert_gone(result, crumb)
    assert result.mapping.apply_labels(kept).sum() == 2 * kept.sum()


def test_composition_places_parts_of_two_images():
    cat = data.chelsea()[::2, ::2]
    eye = disc(cat.shape, (57, 85), 20)
    result = nr.compose(
        [PHOTO, cat], [nr.Placement(0, CUP, (5, -81)), nr.Placement(1, eye, (33, 151))], (180, 330)
    )
    for image, mask, (rows, columns) in ((PHOTO, CUP, (5, -81)), (cat, eye, (33, 151))):
        np.testing.assert_array_equal(
            result.image[tuple((np.argwhere(mask) + np.array([rows, columns])).T)], image[mask]
        )
    assert result.mapping.apply_labels([CUP, eye]).sum() == CUP.sum() + eye.sum()


def test_expansion_continues_a_pattern():
    whole = pattern(10, (100, 120))
    np.testing.assert_array_equal(nr.expand(whole[20:80, 20:100], (100, 120)).image, whole)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: nr.remove(PHOTO, CUP, source=CUP), "nothing to copy from"),
        (lambda: nr.remove(PHOTO, CUP, protect=~CUP), "nothing to copy from"),
        (lambda: nr.remove(PHOTO, CUP, others=[PHOTO / 2]), "one dtype"),
        (lambda: nr.remove(PHOTO, CUP, "seams", source=~CUP), "no source"),
        (lambda: nr.rearrange(PHOTO, [nr.Move(CUP, (0, 190))]), "Move 1 leaves the canvas"),
        (
            lambda: nr.rearrange(PHOTO, [nr.Move(CUP, (0, 40)), nr.Move(CUP, (9, 50))]),
            "Moves 1 and 2 collide",
        ),
        (lambda: nr.rearrange(PHOTO, [nr.Move(CUP, (0, 70))], np.roll(CUP, 90, 1)), "protected"),
        (lambda: nr.rearrange(PHOTO, [nr.Move(CUP, (np.nan, 1))]), "offset"),
        (lambda: nr.compose([PHOTO], [nr.Placement(1)], (9, 9)), "names image 1"),
    ],
)
def test_impossible_edits_are_named(misuse, message):
    with pytest.raises(nr.InputError, match=message):
        misuse()


def test_an_unlike_background_does_not_come_along():
    snow = np.where(CUP[..., None], PHOTO, np.uint8(250))
    night = PHOTO // 8
    result = nr.compose([night, snow], [nr.Placement(0), nr.Placement(1, CUP)], CUP.shape)
    np.testing.assert_array_equal(result.image, np.where(CUP[..., None], PHOTO, night))


def test_protected_pixels_are_not_copied_from_a_source():
    source, protect = box(PHOTO.shape, (120, 200), (0, 200)), box(PHOTO.shape, (120, 200), (60, 200))
    assert not nr.remove(PHOTO, CUP, protect=protect, source=source).mapping.apply_labels(protect)[CUP].any()


def test_a_canvas_that_is_too_small_is_refused():
    with pytest.raises(nr.InputError, match="does not hold"):
        nr.expand(PHOTO, (100, 400))
