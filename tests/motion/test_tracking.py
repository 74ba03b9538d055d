"""`nr.track`."""

import dask.array as da
import numpy as np
import pytest
from PIL import Image
from skimage import data

import napari_retarget as nr
from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion.tracking.riders import with_riders
from napari_retarget.perception.network.hiera import Hiera
from tests.scenes import RGB, discs, ground, overlap, rolling_ball, texture, with_ball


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


def test_a_correction_after_a_cut_leaves_the_shot_before_it_alone(either_way):
    masks = discs([(45, 60 + 3 * time) for time in range(10)])
    frames = ground(10)
    frames[7:] = data.astronaut()[300:390, 300:460] // 3
    found = nr.track(with_ball(frames, masks), {0: masks[0], 7: np.zeros_like(masks[0])}, **RGB)
    assert overlap(found[:7], masks[:7]) > 0.9
    assert not found[7:].any()


def test_an_object_that_comes_back_is_found_again():
    masks = discs([(45, 40)] * 3 + [(-50, 0)] * 3 + [(45, 120)] * 14, radius=14)
    found = nr.track(with_ball(ground(20), masks), masks[0], **RGB)
    assert overlap(found[-1], masks[-1]) > 0.9


def test_a_part_that_comes_out_from_behind_a_pole_is_marked_again():
    body = discs([(45, 50 + 3 * time) for time in range(13)], radius=22)
    frames = with_ball(ground(13), body)
    frames[:, :, 78:88], body[:, :, 78:88] = 240, False
    found = nr.track(frames, body[0], **RGB)
    assert found[9:, :, 88:][body[9:, :, 88:]].mean() > 0.9
    assert found[:, :, 80:86].mean() < 0.03


def test_a_mark_stays_with_its_own_through_a_crossing_with_its_like():
    own, twin = (
        discs([(row, 80 + step * (time - 7)) for time in range(15)], radius=8)
        for row, step in ((42, 5), (48, -5))
    )
    tracked = nr.track_objects(np.where(own | twin, 40, 200).astype(np.uint8), own[0])
    assert min(map(overlap, tracked.labels > 0, own)) > 0.5
    assert overlap(tracked.labels[-3:] > 0, own[-3:]) > 0.85
    assert all(6 <= doubt.frames.start <= 9 for doubt in tracked.doubts)


def test_only_the_same_individual_is_taken_up_after_a_cut():
    cat, woman = data.chelsea()[::2, ::2][:144, :224], data.astronaut()[:288:2, :448:2]
    frames = np.repeat([woman, cat, woman], 3, axis=0)
    tracked = nr.track_objects(frames, [nr.Pick(box=(10, 75, 95, 150))], **RGB)
    assert tracked.labels.any(axis=(1, 2)).tolist() == [True] * 3 + [False] * 3 + [True] * 3
    assert str(tracked.doubts[0]) == "Frame 3: object 1 ends"


def test_it_goes_on_through_a_blank_frame_and_a_fade(either_way):
    frames, masks, _ = rolling_ball()
    frames = (frames * np.minimum(1, np.linspace(2, 0.2, 12))[:, None, None, None]).astype(np.uint8)
    frames[3], masks[3] = 255, False
    assert overlap(nr.track(frames, masks[0], **RGB), masks) > 0.88


def test_a_click_on_a_blank_frame_is_refused():
    frames = rolling_ball(3)[0]
    frames[0] = 0
    with pytest.raises(nr.InputError, match="Frame 0 is blank"):
        nr.track(frames, nr.Pick([(45, 25)]), **RGB)


def test_several_cells_keep_their_ids_and_share_each_pass(monkeypatch, rng):
    starts = {3: (20, 25), 5: (65, 40), 8: (30, 100), 21: (70, 130)}
    truth = sum(
        one * discs([(row, column + time) for time in range(7)], radius=7)
        for one, (row, column) in starts.items()
    )
    passes, encode = [], Hiera.__call__
    monkeypatch.setattr(Hiera, "__call__", lambda *given: passes.append(1) or encode(*given))
    tracked = nr.track_objects(rng.poisson(100 + 900 * (truth > 0)).astype(np.uint16), truth[0])
    assert len(passes) <= 3
    assert min(overlap(tracked.labels == one, truth == one) for one in starts) > 0.85
    expected = [(one, time, row, column + time) for one, (row, column) in starts.items() for time in range(7)]
    np.testing.assert_allclose(tracked.tracks, expected, atol=1)


@pytest.mark.parametrize(("offset", "is_taken"), [((-26, 0), True), ((0, 34), False)])
def test_a_click_takes_what_rides_on_its_object_and_not_what_walks_beside_it(offset, is_taken):
    own, other = (
        discs([(55 + down, 50 + across + 4 * time) for time in range(3)], radius=radius)
        for (down, across), radius in (((0, 0), 22), (offset, 14))
    )
    fur = np.array([np.roll(texture((90, 160)), 4 * time, 1) for time in range(3)])
    frames = np.where((own | other)[..., None], fur[..., None], ground(3))
    clip = Clip.of(Stack.checked(frames, (1, 2), 3))
    found = with_riders(clip, 0, own[0], lambda pixel: other[0] & other[0][pixel])
    np.testing.assert_array_equal(found, own[0] | (other[0] & is_taken))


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


def test_a_rider_that_is_picked_too_keeps_its_own_id(public_data):
    paths = sorted((public_data / "clips/horsejump-high/frames").iterdir())[:2]
    frames, horse, rider = np.array([Image.open(path) for path in paths]), (175, 110), (120, 160)
    assert nr.track(frames, nr.Pick([horse]), **RGB)[0][rider]
    labels = nr.track_objects(frames, [nr.Pick([horse]), nr.Pick([rider])], **RGB).labels
    assert (labels[0][horse], labels[0][rider]) == (1, 2)


@pytest.mark.parametrize(("mask", "frame"), [(np.ones((4, 9, 9)), 3), (np.ones((9, 9)), 0)])
def test_a_correction_that_could_not_count_is_refused(mask, frame):
    with pytest.raises(nr.InputError, match="corrections"):
        nr.Pick(mask=mask, corrections=[nr.Pick(mask=np.zeros((9, 9)), frame=frame)])
