"""`nr.track`."""

import dask.array as da
import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from tests.scenes import RGB, discs, ground, overlap, rolling_ball, with_ball


@pytest.fixture(params=["with the network", "without it"])
def either_way(request):
    if request.param == "without it":
        request.getfixturevalue("no_network")


def test_a_mask_is_carried_both_ways_with_its_true_edge(either_way):
    frames, masks, _ = rolling_ball(14, pan=2)
    found = nr.track(frames, masks[6], 6, **RGB)
    assert (found.dtype, found.shape) == (bool, masks.shape)
    assert min(map(overlap, found, masks)) > 0.95


def test_it_is_empty_once_the_object_has_left_or_vanished_or_the_shot_has_ended(either_way):
    leaving = discs([(45, 130 + 8 * time) for time in range(9)])
    vanishing = discs([(45, 80)] * 9) & (np.arange(9) < 4)[:, None, None]
    other_shot = ground(9)
    other_shot[4:] = data.astronaut()[300:390, 300:460] // 3
    for frames, masks in ((ground(9), leaving), (ground(9), vanishing), (other_shot, vanishing)):
        found = nr.track(with_ball(frames, masks), masks[0], **RGB)
        assert overlap(found[:3], masks[:3]) > 0.9
        assert not found[6:].any()


def test_an_object_that_comes_back_is_found_again():
    masks = discs([(45, 40)] * 3 + [(-50, 0)] * 3 + [(45, 120)] * 14, radius=14)
    found = nr.track(with_ball(ground(20), masks), masks[0], **RGB)
    assert overlap(found[-1], masks[-1]) > 0.9


def test_a_part_that_a_key_frame_finds_is_marked_in_the_frames_before_it():
    body, limb = discs([(45, 70)] * 22, radius=20), discs([(45, 104)] * 22, radius=11)
    limb[1:8] = False  # It is hidden for a while, and comes back apart from the body.
    found = nr.track(with_ball(ground(22), body | limb), body[0] | limb[0], **RGB)
    assert found[8:][limb[8:]].mean() > 0.9
    assert found[2:7][discs([(45, 104)] * 5, radius=11)].mean() < 0.1


def test_one_cell_is_not_taken_for_its_twin(either_way, rng):
    own = discs([(30, 30 + 3 * time) for time in range(13)], radius=7)
    twin = discs([(52, 66 - 3 * time) for time in range(13)], radius=7)
    frames = (rng.poisson(100, (13, 5, 90, 160)) + 900 * (own | twin)[:, None]).astype(np.uint16)
    assert overlap(nr.track(frames, own[0], channel_axis=1), own) > 0.9
    assert overlap(nr.track(frames, own[0] | twin[0], channel_axis=1), own | twin) > 0.9


def test_further_masks_correct_it(no_network):
    red, blue = discs([(25, 40)] * 9), discs([(65, 120)] * 9)
    frames = with_ball(with_ball(ground(9), red), blue, (20, 60, 240))
    found = nr.track(frames, {0: red[0], 5: blue[0], -1: np.zeros((90, 160))}, **RGB)
    np.testing.assert_array_equal(found, [*red[:3], *blue[3:7], *np.zeros((2, 90, 160))])
    sparse = np.zeros_like(red)
    sparse[0], sparse[5] = red[0], blue[0]
    np.testing.assert_array_equal(nr.track(frames, sparse, **RGB)[:7], found[:7])


def test_lazy_frames_give_lazy_masks(no_network):
    frames, masks, _ = rolling_ball()
    found = nr.track(da.from_array(frames, chunks=(1, -1, -1, -1)), masks[0], **RGB)
    assert isinstance(found, da.Array)
    np.testing.assert_array_equal(found, nr.track(frames, masks[0], **RGB))


@pytest.mark.parametrize(
    ("mask", "frame", "message"),
    [
        (np.zeros((90, 160)), 0, "marks no pixel"),
        (np.ones((90, 160)), 2, "no frame 2"),
        (np.ones((9, 16)), 0, "has shape"),
        ({0: np.ones((90, 160))}, 1, "name their own frames"),
    ],
)
def test_bad_arguments_are_named(mask, frame, message):
    with pytest.raises(nr.InputError, match=message):
        nr.track(ground(2), mask, frame, **RGB)


@pytest.mark.parametrize("start", [0, 11])
def test_an_object_that_was_hidden_is_marked_from_the_frame_where_it_comes_back(start):
    frames, masks, empty = rolling_ball()
    frames[:, :, 62:98] = empty[:, ::-1, :36] // 2
    masks[:, :, 62:98] = False
    found = nr.track(frames, masks[start], start, **RGB)
    assert overlap(found, masks) > 0.9
    assert not found[5:7].any()
