"""`nr.remove_stack`."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import napari_retarget as nr
from napari_retarget.motion.removal import carrying, room
from tests.helpers import Counted
from tests.scenes import RGB, discs, ground, rolling_ball, texture, with_ball

pytestmark = pytest.mark.usefixtures("no_network")


@pytest.mark.parametrize("pan", [0, 3])
def test_the_true_background_comes_back_and_the_mappings_say_from_where(pan):
    frames, masks, empty = rolling_ball(pan=pan)
    result = nr.remove_stack(frames, masks, **RGB)
    np.testing.assert_allclose(result.image, empty, atol=1)
    np.testing.assert_array_equal(result.mappings.apply(frames), empty)
    np.testing.assert_array_equal(result.mappings.source_frames(5) != 5, masks[5])
    assert not result.mappings.is_guessed(5).any()
    sources = frames[result.mappings.sources(5)]
    np.testing.assert_array_equal(result.mappings[5].apply(list(sources)), empty[5])


def test_rounding_does_not_add_up_behind_a_logo_in_a_slow_pan():
    wide = texture((60, 120)).astype(np.float32)
    truth = np.array([ndimage.shift(wide, (0, -0.4 * time))[:, :90] for time in range(50)])
    logo = discs([(30, 45)], (60, 90), 6)[0]
    result = nr.remove_stack(truth * ~logo, logo, nr.ShiftMap(blend=False))
    assert abs(result.image - truth)[:, logo].mean() < abs(np.diff(truth, axis=2)).mean() / 2
    np.testing.assert_array_equal(result.image, result.mappings.apply(truth))


def test_what_no_frame_shows_is_guessed_once_and_does_not_flicker():
    masks = discs([(45, 78 + time % 5) for time in range(8)], radius=16)
    frames = with_ball(ground(8), masks)
    result = nr.remove_stack(frames, masks, **RGB)
    never_seen = masks.all(axis=0)
    guessed = result.mappings.is_guessed(6)
    assert guessed[never_seen].all()
    assert not guessed[~ndimage.binary_dilation(never_seen, iterations=5)].any()
    assert not result.mappings.apply_labels(masks).any()
    assert abs(np.diff(result.image[:, never_seen].astype(int), axis=0)).mean() < 1
    assert (nr.remove_stack(frames, masks, nr.ShiftMap(seed=1), **RGB).image != result.image).any()


def test_a_change_of_light_is_blended_away():
    frames, masks, empty = rolling_ball()
    light = np.arange(12).reshape(-1, 1, 1, 1) * 6.0
    blended, plain = (
        abs(nr.remove_stack(frames + light, masks, nr.ShiftMap(blend=blend), **RGB).image - empty - light)[
            masks
        ]
        for blend in (True, False)
    )
    assert blended.mean() < plain.mean() / 5


def test_nothing_is_borrowed_across_a_cut():
    frames, masks = ground(6), np.zeros((6, 90, 160), bool)
    frames[3:] = data.astronaut()[:90, 150:310]
    masks[3:] = discs([(45, 80)])
    result = nr.remove_stack(frames, masks, **RGB)
    assert min(result.mappings.sources(4)) == 3
    assert result.mappings.is_guessed(4)[masks[4]].all()


def test_lazy_16_bit_frames_with_many_channels():
    _, masks, empty = rolling_ball()
    truth = (empty[..., :1].astype(np.uint16) * np.arange(20, 25, dtype=np.uint16)).transpose(0, 3, 1, 2)
    frames = da.from_array(np.where(masks[:, None], np.uint16(5000), truth), chunks=(1, -1, -1, -1))
    result = nr.remove_stack(frames, da.from_array(masks), channel_axis=1)
    assert isinstance(result.image, da.Array)
    np.testing.assert_array_equal(result.image, truth)


def test_margin_protection_and_notices():
    frames, masks, _ = rolling_ball()
    protect = np.zeros((90, 160), bool)
    protect[57:] = True
    result = nr.remove_stack(frames, masks, nr.ShiftMap(margin=3, move_all=True, seed=2), protect, **RGB)
    rows = np.flatnonzero((result.mappings.source_frames(5) != 5).any(axis=1))
    assert (rows[0], rows[-1]) == (31, 56)
    assert [notice.split()[2] for notice in result.solved.notices] == ["move_all", "seed"]


@pytest.mark.parametrize(
    ("masks", "arguments", "message"),
    [
        (np.zeros((90, 160)), {}, "marks no pixel"),
        (np.ones((90, 160)), {}, "nothing to copy"),
        (np.eye(90, 160), {"protect": np.eye(90, 160)}, "overlap in frame 0"),
        (np.eye(90, 160), {"method": "seams"}, "Expected one of shiftmap"),
    ],
)
def test_bad_arguments_are_named(masks, arguments, message):
    with pytest.raises(nr.InputError, match=message):
        nr.remove_stack(ground(2), masks, **arguments, **RGB)


def test_the_nearest_true_place_matches_a_search_of_all(rng):
    entries = rng.integers(-2, 5, (9, 9)).astype(np.int32)
    true_offsets = rng.uniform(-0.45, 0.45, (5, 2)).astype(np.float32)
    places = rng.uniform(-2, 10, (200, 2)).astype(np.float32)
    sources, offsets = np.empty(200, np.int32), np.empty_like(places)
    carrying._find_nearest(places, entries, true_offsets, sources, offsets)

    true_places = np.argwhere(np.ones((9, 9))) + np.where(
        entries[..., None] >= 0, true_offsets[entries], 0
    ).reshape(-1, 2)
    distances = np.hypot(*(true_places - places[:, None]).T).T + 9 * (entries.ravel() == carrying.UNKNOWN)
    np.testing.assert_array_equal(sources, np.where(distances.min(axis=1) < 1, distances.argmin(axis=1), -1))
    np.testing.assert_allclose(
        (true_places[sources] - places)[sources >= 0], offsets[sources >= 0], atol=1e-5
    )


def test_an_object_that_passes_over_what_is_protected_goes_with_a_warning():
    frames, masks, empty = rolling_ball()
    with pytest.warns(nr.RetargetWarning, match="partly filled in 4 frames, from frame 4 on"):
        result = nr.remove_stack(frames, masks, protect=discs([(45, 80)], radius=8)[0], **RGB)
    np.testing.assert_array_equal(result.image, empty)


def test_resizing_takes_a_remove_mask_that_marks_nothing():
    frames, masks, _ = rolling_ball()
    plain, marked = (
        nr.resize_stack(frames, (90, 50), remove=remove, importance=masks, solve="follow", **RGB)
        for remove in (None, np.zeros_like(masks))
    )
    np.testing.assert_array_equal(marked.image, plain.image)


@pytest.mark.parametrize("blend", [True, False])
def test_no_changed_pixel_passes_for_an_observed_one(blend):
    """While the camera shakes, pixels of a hole's rim can drift into it by way of other frames."""
    shakes = np.random.default_rng(1).uniform(-2, 2, (10, 2))
    masks = discs([(45, 78)] * 10, radius=14)
    zoomed = [
        ndimage.affine_transform(ground(1)[0], (1 + d / 50, 1 + a / 50, 1), (d, a, 0)) for d, a in shakes
    ]
    frames = with_ball(np.array(zoomed), masks)
    result = nr.remove_stack(frames, masks, nr.ShiftMap(blend=blend), **RGB)
    for time, frame in enumerate(frames):
        is_observed = (result.mappings.source_frames(time) == time) & ~result.mappings.is_guessed(time)
        np.testing.assert_array_equal(is_observed, ~masks[time])
        np.testing.assert_array_equal(result.image[time][is_observed], frame[is_observed])


def test_what_a_tight_mask_leaves_of_the_object_is_not_borrowed():
    frames, masks, empty = rolling_ball()
    tight = ndimage.binary_erosion(masks, axes=(1, 2))
    result = nr.remove_stack(frames, tight, nr.ShiftMap(blend=False), **RGB)
    np.testing.assert_array_equal(result.image[tight], empty[tight])


def test_a_frame_whose_mask_is_missing_lends_nothing_of_the_object_and_is_named():
    frames, masks, empty = rolling_ball()
    masks[5] = False
    with pytest.warns(nr.RetargetWarning, match="Nothing is marked on frame 5"):
        result = nr.remove_stack(frames, masks, **RGB)
    np.testing.assert_array_equal(np.delete(result.image, 5, 0), np.delete(empty, 5, 0))
    assert [doubt.frames for doubt in result.doubts] == [range(5, 6)]


@pytest.mark.parametrize("value", [0, 255])
def test_a_blank_frame_lends_nothing_and_ends_no_shot(value):
    frames, masks, empty = rolling_ball()
    frames[1] = empty[1] = value
    masks[1] = False
    result = nr.remove_stack(frames, masks, **RGB)
    np.testing.assert_array_equal(result.image, empty)
    assert not result.mappings.is_guessed(0).any()


def test_what_is_borrowed_in_a_fade_has_the_frames_contrast():
    masks = discs([(45, 40 + 6 * time) for time in range(12)], radius=16)
    truth = texture((90, 160)) * np.linspace(0.1, 1, 12)[:, None, None]
    filled = nr.remove_stack(np.where(masks, 0, truth).astype(np.uint8), masks).image
    for time in (3, 6, 9):
        assert filled[time][masks[time]].std() == pytest.approx(truth[time][masks[time]].std(), rel=0.15)


def test_a_guess_is_made_again_when_something_passes_behind_fixed_lettering():
    truth = with_ball(ground(8), discs([(45, 80)] * 8, radius=22) & (np.arange(8) < 3)[:, None, None])
    stroke = np.zeros((90, 160), bool)
    stroke[42:48, 30:130] = True
    result = nr.remove_stack(truth * ~stroke[..., None], stroke, nr.ShiftMap(blend=False), **RGB)
    redness = (result.image[..., 0].astype(int) - result.image[..., 1])[:, 42:48, 65:95].mean(axis=(1, 2))
    assert redness[:3].min() > 150
    assert redness[3:].max() < 20


def test_too_little_room_for_temporary_files_is_found_out_first(monkeypatch):
    frames, masks, _ = rolling_ball()
    monkeypatch.setattr(room.shutil, "disk_usage", lambda folder: type("Usage", (), {"free": 1000}))
    for mark in (masks, nr.Pick(mask=masks[0])):
        counted = Counted(frames)
        with pytest.raises(nr.InputError, match="MB of temporary files"):
            nr.remove_stack(counted, mark, **RGB)
        assert len(counted.reads) <= 1


def test_one_plane_of_a_lazy_result_reads_one_plane():
    frames, masks, empty = rolling_ball()
    stack, reads = np.moveaxis(frames, 3, 1), []

    def noted(block, block_id):
        reads.append(block_id[:2])
        return block

    lazy = da.from_array(stack, chunks=(1, 1, -1, -1)).map_blocks(noted, meta=stack[:0, :0])
    removed, narrow = (
        nr.remove_stack(lazy, masks),
        nr.resize_stack(lazy, (90, 50), importance=masks, solve="follow"),
    )
    reads.clear()
    np.testing.assert_array_equal(removed.image[4, 2], empty[4, ..., 2])
    np.testing.assert_array_equal(narrow.image[7, 1], narrow.mappings[7].apply(stack[7, 1]))
    assert reads == [(4, 2), (7, 1)]


def test_the_masks_of_track_go_with_a_rim_and_a_copy_of_them_is_exact():
    frames, masks, _ = rolling_ball()
    found = nr.track(frames, masks[0], **RGB)
    with_rim, exact = (
        nr.remove_stack(frames, one, **RGB).mappings.source_frames(5) != 5 for one in (found, found.copy())
    )
    np.testing.assert_array_equal(exact, found[5])
    assert with_rim[ndimage.binary_dilation(found[5], iterations=2)].all()
