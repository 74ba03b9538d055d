"""What joins a tracked object's hole, and what passes in front of it."""

import numpy as np
import pytest
from PIL import Image

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion.completion.differences import differences
from napari_retarget.motion.completion.second_look import second_look
from napari_retarget.motion.completion.tracked import TrackedObject
from napari_retarget.motion.completion.views import comparisons
from tests.scenes import RGB, discs, ground, with_ball

COUNT = 14
BODIES = discs([(45, 45 + 6 * time) for time in range(COUNT)], radius=16)


@pytest.fixture
def photograph(monkeypatch):
    """Drawn frames pass for photographs."""
    monkeypatch.setattr("napari_retarget.perception.shadows.find.may_have_shadows", lambda *_: True)


def clip_of(frames):
    return Clip.of(Stack.checked(frames, (1, 2), 3))


def missed_in(frames, masks):
    tracked = TrackedObject(masks.__getitem__, 0, 0, range(COUNT), is_outlined=False)
    read = second_look(clip_of(frames), tracked, masks.__getitem__, silent).missed
    return np.array([read(time) for time in range(COUNT)])


def moving_box(rows, columns, speed=6):
    masks = np.zeros_like(BODIES)
    for time, mask in enumerate(masks):
        mask[rows, columns.start + speed * time : columns.stop + speed * time] = True
    return masks


def differences_with(extra, pan=0):
    """The leftovers and the occluders."""
    frames = with_ball(ground(COUNT, pan=pan), BODIES | extra, (255, 0, 255))
    found = np.zeros((2, *BODIES.shape), bool)
    for time, comparison in comparisons(clip_of(frames), BODIES.__getitem__, silent):
        found[:, time] = [comparison.enlarged(mask, BODIES.shape[1:]) for mask in differences(comparison)]
    return found


@pytest.mark.parametrize("pan", [0, 2])
def test_a_tail_that_differs_from_the_background_joins_the_hole(pan):
    tails = moving_box(slice(22, 29), slice(43, 47))
    joining, in_front = differences_with(tails, pan)
    assert joining[tails].mean() > 0.95
    assert joining.sum() < 8 * tails.sum()
    assert not in_front.any()


@pytest.mark.parametrize(
    "other",
    [
        moving_box(slice(0, 90), slice(43, 47)),
        discs([(20, 45 + 6 * time) for time in range(COUNT)], radius=9),
    ],
    ids=["pole", "neighbour"],
)
def test_another_thing_that_touches_it_stays(other):
    joining, _ = differences_with(other)
    assert not joining.any()


def test_the_network_finds_a_half_that_the_masks_lack_on_two_frames():
    tracked = BODIES.copy()
    tracked[6:8, :45] = False
    missed = missed_in(with_ball(ground(COUNT), BODIES), tracked)
    assert missed[BODIES & ~tracked].all()
    assert (missed | tracked).sum() < 2 * BODIES.sum()


@pytest.mark.parametrize(("column", "speed"), [(62, 3), (95, 0)], ids=["beside it", "in its way"])
def test_a_twin_that_touches_it_is_no_missed_part(column, speed):
    own = discs([(45, 45 + 3 * time) for time in range(COUNT)], radius=12)
    twin = discs([(45, column + speed * time) for time in range(COUNT)], radius=12) & ~own
    assert missed_in(with_ball(ground(COUNT), own | twin), own)[twin].mean() < 0.05


def test_a_half_that_the_masks_leave_out_for_good_stays():
    tracked = BODIES.copy()
    tracked[2:, :45] = False
    assert not missed_in(with_ball(ground(COUNT), BODIES), tracked)[2:].any()


def test_what_a_correction_leaves_out_stays(photograph):
    frames, corrected = with_ball(ground(COUNT), BODIES), BODIES[-1] & (np.arange(90) >= 45)[:, None]
    pick = nr.Pick(mask=BODIES[0], corrections=[nr.Pick(mask=corrected, frame=COUNT - 1)], keep_shadow=True)
    assert np.array_equal(nr.remove_stack(frames, pick, **RGB).image[-1, :42], frames[-1, :42])


@pytest.mark.parametrize("keep_shadow", [False, True])
def test_a_pole_that_passes_in_front_stays_whole_and_is_not_borrowed(keep_shadow, photograph):
    poles, background = moving_box(slice(0, 90), slice(120, 127), speed=-6), ground(COUNT)
    frames = with_ball(with_ball(background, BODIES), poles, (0, 255, 255))
    result = nr.remove_stack(frames, nr.Pick(mask=BODIES & ~poles, keep_shadow=keep_shadow), **RGB).image
    assert (result == frames).all(axis=3)[poles].mean() > 0.99
    is_wrong = (abs(result.astype(int) - background) > 40).any(axis=3)
    assert is_wrong[~poles].sum() < 0.01 * BODIES.sum()


def test_one_click_takes_the_head_that_comes_out_behind_a_tree(public_data):
    """In these frames of DAVIS's libby, the tracker misses up to 30% of the dog."""
    frames, masks = (
        np.array([Image.open(path).convert(mode) for path in sorted(folder.iterdir())[20:38]])
        for folder, mode in (
            (public_data / "clips/libby/frames", "RGB"),
            (public_data / "clips/libby/masks", "L"),
        )
    )
    dog = masks > 0
    click = tuple(np.median(np.argwhere(dog[0]), axis=0).astype(int).tolist())
    kept = (nr.remove_stack(frames, nr.Pick([click]), **RGB).image == frames).all(axis=3)
    assert ((kept & dog).sum(axis=(1, 2)) / dog.sum(axis=(1, 2))).max() < 0.05
