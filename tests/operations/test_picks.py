"""`nr.Pick`, which stands wherever a mask does."""

import numpy as np
import pytest
from scipy import ndimage

import napari_retarget as nr
from tests.helpers import box
from tests.scenes import RGB, overlap, rolling_ball

FRAMES, MASKS, EMPTY = rolling_ball()
IMAGE, BALL, CLICK = FRAMES[4], MASKS[4], (45, 65)
PICK = nr.Pick([CLICK])


def is_red(image):
    return np.asarray(image)[..., 0].astype(int) - np.asarray(image)[..., 1] > 30


@pytest.mark.parametrize(
    "pick",
    [
        PICK,
        nr.Pick(box=(28, 48, 63, 83)),
        nr.Pick(region=box(BALL.shape, (28, 63), (48, 83))),
        nr.Pick(mask=BALL),
    ],
    ids=["click", "box", "region", "mask"],
)
def test_each_kind_of_pick_removes_the_object_and_little_else(pick):
    result = nr.remove(IMAGE, pick).image
    assert not is_red(result).any()
    far = ~ndimage.binary_dilation(BALL, iterations=6)
    np.testing.assert_array_equal(result[far], IMAGE[far])


def test_a_pick_goes_with_its_rim_and_a_mask_is_exact():
    def filled(mark, **options):
        sources = nr.remove(IMAGE, mark, nr.ShiftMap(**options)).mapping.nearest
        return sources != np.arange(BALL.size).reshape(BALL.shape)

    np.testing.assert_array_equal(filled(BALL), BALL)
    np.testing.assert_array_equal(filled(nr.Pick(mask=BALL)), filled(BALL, margin=2))
    np.testing.assert_array_equal(filled(nr.Pick(mask=BALL), margin=5), filled(BALL, margin=5))


def test_a_rim_spares_what_is_protected():
    beside = box(BALL.shape, (40, 50), (77, 90))
    result = nr.remove(IMAGE, nr.Pick(mask=BALL), protect=beside).image
    np.testing.assert_array_equal(result[beside], IMAGE[beside])


def test_picks_and_masks_are_joined_by_a_bar():
    corner = box(BALL.shape, (5, 15), (5, 15))
    for mark in (PICK | corner, corner | PICK):
        result = nr.remove(IMAGE, mark).image
        assert not is_red(result).any()
        assert (result[corner] != IMAGE[corner]).any()


@pytest.mark.parametrize(
    "call",
    [
        lambda mark: nr.resize(IMAGE, (90, 100), "seams", protect=mark).image,
        lambda mark: nr.remove(IMAGE, box(BALL.shape, (40, 46), (130, 136)), source=mark).image,
        lambda mark: nr.rearrange(IMAGE, [nr.Move(mark, (0, 50), copy=True)]).image,
        lambda mark: nr.compose([EMPTY[0], IMAGE], [nr.Placement(1, mark, (0, 9))], (90, 160)).image,
        lambda mark: nr.recompose(IMAGE, [nr.TearObject(mark)], [(0, 10)]).image,
        lambda mark: nr.resize(IMAGE, (90, 100), nr.Tear([nr.TearObject(mark)])).image,
        lambda mark: nr.MultiSize.build(IMAGE, protect=mark).at((90, 40)).image,
        lambda mark: nr.LiveWarp(IMAGE, protect=mark).result((90, 100)).image,
        lambda mark: nr.LiveTear(IMAGE, nr.Tear([nr.TearObject(mark)])).moved([(0, 10)]).result().image,
        lambda mark: nr.assess(IMAGE, nr.Mapping.scaling((90, 160), (90, 100)), protect=mark).score,
        lambda mark: nr.track(FRAMES[4:7], mark, **RGB),
    ],
)
def test_a_pick_that_is_not_removed_is_the_mask_that_select_gives(call):
    np.testing.assert_array_equal(call(PICK), call(nr.select(IMAGE, [CLICK])))


@pytest.mark.parametrize("solve", ["follow", "guide", "each", 9])
def test_a_pick_on_a_stack_is_tracked_however_that_is_solved(solve):
    pick = nr.Pick([CLICK], frame=4)
    method = "auto" if solve == "follow" else "scale"
    result = nr.resize_stack(FRAMES, (90, 150), method, remove=pick, solve=solve, **RGB).image
    assert not is_red(result[9] if solve == 9 else result).any()


def test_a_click_on_a_clip_leaves_no_ghost():
    np.testing.assert_array_equal(nr.remove_stack(FRAMES, nr.Pick([CLICK], frame=4), **RGB).image, EMPTY)


def test_track_takes_a_pick_on_its_own_frame():
    assert overlap(np.asarray(nr.track(FRAMES, nr.Pick([CLICK], frame=4), **RGB)), MASKS) > 0.9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (nr.Pick, "needs a click"),
        (lambda: nr.Pick(exclude=[CLICK]), "needs a click"),
        (lambda: nr.Pick(CLICK), "list of"),
        (lambda: nr.Pick(box=(1, 2, 3)), "top, left"),
        (lambda: nr.Pick([CLICK], frame=1.5), "whole number"),
        (lambda: nr.remove(IMAGE, nr.Pick([(500, 5)])), "outside"),
        (lambda: nr.remove(IMAGE, nr.Pick([CLICK], frame=3)), "frame"),
        (lambda: nr.remove_stack(FRAMES, nr.Pick([CLICK], frame=12), **RGB), "frame"),
    ],
)
def test_a_pick_that_cannot_be_used_is_refused(call, message):
    with pytest.raises(nr.InputError, match=message):
        call()
