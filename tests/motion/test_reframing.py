"""`resize_stack(solve="follow")`."""

import itertools

import dask.array as da
import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion.reframing import attention, path, subjects
from tests.scenes import RGB, discs, ground, rolling_ball, texture, with_ball


def follow(frames, shape=(90, 50), method="auto", **arguments):
    return nr.resize_stack(frames, shape, method, solve="follow", **RGB | arguments)


def lefts(result):
    return np.array([mapping.coordinates[0, 0, 1] for mapping in result.mappings])


def share_kept(result, masks):
    return result.mappings.apply_labels(masks).sum() / masks.sum()


def test_a_subject_that_travels_stays_in_a_window_that_moves_smoothly():
    frames, masks, _ = rolling_ball(40)
    result = follow(frames)
    assert result.image.shape == (40, 90, 50, 3)
    assert share_kept(result, masks) > 0.97
    assert abs(np.diff(lefts(result), 2)).mean() < 0.3
    np.testing.assert_array_equal(result.image, result.mappings.apply(frames))
    np.testing.assert_array_equal(result.image[17], result.mappings[17].apply(frames[17]))


def test_a_subject_that_turns_back_between_key_frames_is_followed_there(monkeypatch):
    monkeypatch.setattr(attention, "STALE", np.inf)
    columns = 130 - 30 * np.cos(np.arange(25) * np.pi / 12)
    masks = discs([(45, column) for column in columns.round()], (90, 260), 20)
    fur = np.array([np.roll(texture((90, 260)), int(column), 1) for column in columns.round()])
    frames = np.where(masks[..., None], fur[..., None], ground(25, (90, 260)) // 3)
    clip = Clip.of(Stack.checked(frames, (1, 2), 3))
    seen = attention.attention(
        clip,
        clip.frame,
        lambda time, *_: attention.KeyFrameMaps(masks[time] * 1.0),
        24,
        clip.masks(None, ""),
        silent,
    )
    worths = np.array([worth.sum(axis=0, dtype=float) for worth, _ in seen.maps])
    centres = worths @ (np.arange(worths.shape[1]) + 0.5) * 260 / worths.shape[1]
    assert abs(centres - columns).max() < 12


def test_a_small_subject_on_a_wide_ground_is_followed():
    masks = discs([(90, 30 + 4 * time) for time in range(70)], (180, 340), 9)
    assert share_kept(follow(with_ball(ground(70, (180, 340)), masks), (180, 90)), masks) > 0.9


def test_it_holds_still_and_copies_exactly_while_the_subject_only_fidgets():
    masks = discs([(45, 110 + 3 * (time % 3)) for time in range(12)])
    frames = with_ball(ground(12), masks)
    result = follow(frames)
    (left,) = set(lefts(result).astype(int))
    np.testing.assert_array_equal(result.image, frames[:, :, left : left + 50])
    assert share_kept(result, masks) == 1


def test_it_starts_afresh_at_a_cut():
    masks = discs([(45, 20)] * 8 + [(45, 140)] * 8)
    frames = ground(16)
    frames[8:] = data.brick()[:90, :160, None]
    result = follow(with_ball(frames, masks), importance=masks)
    assert share_kept(result, masks) == 1
    assert np.flatnonzero(np.diff(lefts(result))).tolist() == [7]


def test_what_is_protected_stays_in_frame_however_it_darts_about():
    protect = discs([(45, 80 + 60 * np.sin(time / 2)) for time in range(20)], radius=8)
    result = follow(ground(20), protect=protect, importance=discs([(45, 10)])[0])
    kept = result.mappings.apply_labels(protect).sum(axis=(1, 2))
    assert (kept / protect.sum(axis=(1, 2))).min() > 0.9


def test_subjects_that_fit_in_no_window_are_warped_together_and_stay_round():
    protect = discs([(45, 25)]) | discs([(45, 135)])
    result = follow(ground(3), (90, 80), protect=protect[0], importance=protect[0])
    kept = result.mappings[1].apply_labels(protect[0])
    for half in (kept[:, :40], kept[:, 40:]):
        height, width = half.any(axis=1).sum(), half.any(axis=0).sum()
        assert width > 12
        assert abs(height - width) <= 1
    with pytest.warns(nr.RetargetWarning, match="was cut in 3 frames"):
        follow(ground(3), (90, 80), "crop", protect=protect[0], importance=protect[0])


def test_a_crop_follows_along_both_axes_at_full_size_and_auto_scales_first():
    masks = discs([(20 + 2 * time, 30 + 4 * time) for time in range(25)], radius=6)
    frames = with_ball(ground(25), masks)
    assert share_kept(follow(frames, (45, 44), "crop", importance=masks), masks) > 0.97
    assert share_kept(follow(frames, (45, 44), importance=masks), masks) == pytest.approx(1 / 4, abs=0.02)


def test_the_network_sees_only_key_frames(monkeypatch):
    seen, content_of = [], subjects.content_of
    monkeypatch.setattr(subjects, "content_of", lambda *given: seen.append(1) or content_of(*given))
    follow(ground(45, pan=1))
    assert len(seen) == 3


def test_a_lazy_clip_stays_lazy_and_other_axes_move_together(no_network):
    frames = (rolling_ball(6)[0].astype(np.uint16) * 200).transpose(3, 1, 0, 2)  # channel, row, time, column
    eager = nr.resize_stack(frames, (90, 50), axes=(1, 3), time_axis=2, solve="follow")
    lazy = nr.resize_stack(da.from_array(frames), (90, 50), axes=(1, 3), channel_axis=0, solve="follow")
    assert isinstance(lazy.image, da.Array)
    assert (eager.image.shape, eager.image.dtype) == ((3, 90, 6, 50), np.uint16)
    np.testing.assert_array_equal(lazy.image, eager.image)


def test_what_is_marked_for_removal_is_filled_first(no_network):
    frames, masks, empty = rolling_ball()
    result = follow(frames, remove=masks)
    assert not result.mappings.apply_labels(masks).any()
    np.testing.assert_array_equal(result.image, result.mappings.apply(empty))


@pytest.mark.parametrize("shape", [(1, 1), (90, 160), (200, 100), (40, 300)])
@pytest.mark.parametrize("frames", [np.zeros((1, 90, 160, 3)), np.full((2, 3, 2, 3), np.nan)])
def test_any_size_of_any_clip(frames, shape, no_network):
    assert follow(frames, shape).image.shape == (len(frames), *shape, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "seams"}, "seams cannot follow motion"),
        ({"protect": np.zeros((3, 90, 160))}, r"Expected \(2, 90, 160\)"),
        ({"time_axis": 1}, "time_axis is 1"),
        ({"importance": "beauty"}, "kind of importance"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(nr.InputError, match=message):
        follow(ground(2), **arguments)


def test_the_path_is_the_best_of_all(rng):
    gains, costs = rng.random((5, 4)), 0.2 * abs(np.subtract.outer(range(4), range(4)))

    def value(places):
        return gains[range(5), places].sum() - costs[places[:-1], places[1:]].sum()

    assert tuple(path._best_places(gains, costs)) == max(itertools.product(range(4), repeat=5), key=value)
