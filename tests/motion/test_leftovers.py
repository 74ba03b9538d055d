"""What joins a tracked object's hole, although the tracker has missed it."""

import numpy as np
import pytest

from napari_retarget.core.progress import silent
from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion.leftovers import leftovers_along
from tests.scenes import discs, ground

COUNT = 14
BODIES = discs([(45, 45 + 6 * time) for time in range(COUNT)], radius=16)


def beside_the_body(rows, columns):
    masks = np.zeros_like(BODIES)
    for time, mask in enumerate(masks):
        mask[rows, columns.start + 6 * time : columns.stop + 6 * time] = True
    return masks


def found_with(extra, pan=0):
    frames = ground(COUNT, pan=pan)
    frames[BODIES | extra] = 255, 0, 255
    read = leftovers_along(Clip.of(Stack.checked(frames, (1, 2), 3)), BODIES.__getitem__, silent)
    return np.array([read(time) for time in range(COUNT)])


@pytest.mark.parametrize("pan", [0, 2])
def test_a_tail_joins_the_hole(pan):
    tails = beside_the_body(slice(22, 29), slice(43, 47))
    found = found_with(tails, pan)
    assert found[tails].mean() > 0.95
    assert found.sum() < 8 * tails.sum()


@pytest.mark.parametrize(
    "other",
    [
        beside_the_body(slice(0, 90), slice(43, 47)),
        discs([(20, 45 + 6 * time) for time in range(COUNT)], radius=9),
    ],
    ids=["pole", "neighbour"],
)
def test_another_thing_that_touches_it_stays(other):
    assert not found_with(other).any()
