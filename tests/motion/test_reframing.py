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
from napari_retarget.motion.colours import Colours
from napari_retarget.motion.reframing import attention, path, subjects
from napari_retarget.motion.shots import Watcher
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
    watcher = Watcher(Colours(clip), clip.shape)
    seen = attention.attention(
        clip.frame, 25, watcher, lambda time, *_: attention.KeyFrameMaps(masks[time] * 1.0), 24, silent
    )
    worths = np.array([worth.sum(axis=0, dtype=float) for worth, *_ in seen.maps])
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


@pytest.mark.parametrize(("size", "is_padded"), [(110, False), (80, True)])
def test_subjects_that_fit_in_no_window_stay_round_in_a_warp_or_else_between_bands(size, is_padded):
    protect = discs([(45, 25)]) | discs([(45, 135)])
    mapping = follow(ground(3), (90, size), protect=protect[0], importance=protect[0]).mappings[1]
    assert mapping.padded.any() == is_padded
    for half in np.hsplit(mapping.apply(protect[0] * 1.0), 2):
        height, width = half.sum(axis=0).max(), half.sum(axis=1).max()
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


@pytest.mark.parametrize("bars", [[(15, 15), (0, 0)], [(0, 0), (60, 60)], [(15, 15), (40, 40)]])
def test_black_bars_go_first(bars, no_network):
    frames = np.pad(rolling_ball(4)[0], [(0, 0), *bars, (0, 0)])
    assert follow(frames, (100, 100)).image.max(axis=3).min() > 25


def test_a_dark_field_is_no_bar(no_network):
    frames = 200 * discs([(45, 80)] * 3, radius=20).astype(np.uint8)
    assert nr.resize_stack(frames, (90, 50), solve="follow").solved.details.windows[0, 2] == 90


def test_the_top_of_a_head_stays_in_a_wide_window():
    top, _, height, _ = follow(
        np.array([data.astronaut()[:, 60:400]] * 2), (144, 256)
    ).solved.details.windows[0]
    assert top < 20
    assert top + height > 185


def test_lines_of_text_stay_whole_between_bands_and_that_survives_a_file(tmp_path):
    frames = np.array([np.dstack([data.page()] * 3)] * 2)
    result = follow(frames, (192, 108))
    assert result.solved.details.windows[0, 3] > 350
    assert result.doubts[0].reason.startswith("the picture is padded")
    labels = result.mappings.apply_labels(np.ones(frames.shape[:3], int))
    np.testing.assert_array_equal(labels[1] == 0, result.mappings[1].padded)
    result.mappings.save(tmp_path / "edit.mapping")
    np.testing.assert_array_equal(nr.Mappings.load(tmp_path / "edit.mapping").apply(frames), result.image)
    assert follow(frames, (192, 108), nr.Auto("crop")).solved.details.windows[0, 3] == 107


def test_the_path_eases_through_its_pins_and_is_unchanged_far_from_them():
    importance = discs([(45, 40)])[0]
    plain, pinned = (
        lefts(follow(ground(100), method=nr.Auto(path=pins), importance=importance))
        for pins in ([], [(10, 45, 119.5), (40, 45, 84.5)])
    )
    assert pinned[[10, 40]].tolist() == [95, 60]
    assert abs(np.diff(pinned, 2)).max() < 0.4
    np.testing.assert_array_equal(pinned[81:], plain[81:])


@pytest.mark.parametrize(
    "pins", [[(9, 0, 0)], [(0, 500, 0)], [(0, 1)], [(0, 1, 1), (0, 2, 2)], [(0, np.nan, 1)]]
)
def test_a_bad_pin_is_refused(pins):
    with pytest.raises(nr.InputError, match=r"frame"):
        follow(ground(2), method=nr.Auto(path=pins))


def test_a_protected_cell_is_kept_in_the_middle_with_its_own_values():
    masks = discs([(30 + time % 4, 40 + 7 * time) for time in range(10)], radius=6)
    frames = with_ball(ground(10), masks)
    result = follow(frames, (31, 31), nr.Crop(centre=True), protect=masks)
    np.testing.assert_array_equal(result.mappings.apply_labels(masks), discs([(15, 15)] * 10, (31, 31), 6))
    np.testing.assert_array_equal(result.image[3], frames[3, 18:49, 46:77])
    with pytest.raises(nr.InputError, match="Nothing is protected"):
        follow(frames, (31, 31), nr.Crop(centre=True))
    assert "centre has no effect" in nr.resize(frames[0], (31, 31), nr.Crop(centre=True)).notices[0]
