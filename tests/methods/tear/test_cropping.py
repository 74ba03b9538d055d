"""The frame crops an object where that is allowed (§6)."""

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from tests.helpers import box

SHAPE = (120, 300)
NARROW = (120, 100)


def tree(centre):
    """A crown 120 pixels wide, on a trunk of 10."""
    return box(SHAPE, (20, 50), (centre - 60, centre + 60)) | box(SHAPE, (50, 100), (centre - 5, centre + 5))


LEFT, RIGHT = tree(70), tree(230)
IMAGE = np.dstack([data.grass()[:120, :300] // 2] * 3)
IMAGE[LEFT, 0] = IMAGE[RIGHT, 2] = 255


def assert_only_cropped(result, mask, number=0):
    """What the frame leaves of the object is there, pixel for pixel."""
    pixels = np.argwhere(mask)
    places = pixels + result.details.offsets[number].astype(int)
    inside = ((places >= 0) & (places < result.image.shape[:2])).all(axis=1)
    assert 0 < inside.mean() < 1
    np.testing.assert_array_equal(result.image[tuple(places[inside].T)], IMAGE[tuple(pixels[inside].T)])


@pytest.mark.parametrize("handles", ["foot", "none", [[(99, 65), (99, 74)]]])
@pytest.mark.parametrize("for_all", [False, True])
def test_an_object_that_is_too_wide_is_cropped_instead_of_shrunk(handles, for_all):
    with pytest.warns(nr.RetargetWarning, match="shrunk to 83%"):
        nr.resize(IMAGE, NARROW, nr.Tear([nr.TearObject(LEFT, handles)]))
    given = nr.TearObject(LEFT, handles, may_crop=not for_all)
    assert_only_cropped(nr.resize(IMAGE, NARROW, nr.Tear([given], blend=False, may_crop=for_all)), LEFT)


def test_a_lower_frame_crops_the_top_and_keeps_the_foot():
    result = nr.resize(IMAGE, (60, 300), nr.Tear([nr.TearObject(LEFT)], blend=False, may_crop=True))
    assert_only_cropped(result, LEFT)
    assert 0 <= 99 + result.details.offsets[0, 0] < 60


@pytest.mark.parametrize("is_protected", [False, True])
def test_only_the_object_that_allows_it_is_cropped_and_the_two_stay_apart(is_protected):
    if is_protected:
        options = nr.Tear([nr.TearObject(LEFT)], blend=False, may_crop=True)
    else:
        options = nr.Tear([nr.TearObject(RIGHT), nr.TearObject(LEFT, may_crop=True)], blend=False)
    result = nr.resize(IMAGE, (120, 210), options, RIGHT if is_protected else None)
    assert_only_cropped(result, LEFT, 1)
    assert result.mapping.apply_labels(RIGHT).sum() == pytest.approx(RIGHT.sum(), rel=0.02)


def test_a_rigid_handle_that_does_not_fit_still_shrinks_its_object():
    crown = nr.TearObject(LEFT, [[(40, 15), (49, 70), (40, 125)]], may_crop=True)
    with pytest.warns(nr.RetargetWarning, match="shrunk to 8[4-9]%"):
        nr.resize(IMAGE, NARROW, nr.Tear([crown]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"may_crop": "yes"}, "True or False"), ({"may_crop": True, "handles": "outline"}, "whole outline")],
)
def test_cropping_that_cannot_be_done_is_refused(arguments, cause):
    with pytest.raises(nr.InputError, match=cause):
        nr.TearObject(LEFT, **arguments)


def test_a_notice_says_when_nothing_can_be_cropped():
    options = nr.Tear([nr.TearObject(LEFT, "outline")], may_crop=True)
    results = [
        nr.resize(IMAGE, (120, 250), nr.Tear(may_crop=True), LEFT),
        nr.recompose(IMAGE, options.objects, method=options),
        nr.LiveTear(IMAGE, options).result(),
    ]
    for result in results:
        assert "may_crop has no effect" in result.notices[0]
