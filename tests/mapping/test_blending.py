"""Blending a region that was copied from elsewhere in the picture."""

import numpy as np
import pytest
from hypothesis import given

from napari_retarget.mapping import fringe
from napari_retarget.mapping.blending import blended
from napari_retarget.mapping.mapping import Mapping
from napari_retarget.mapping.scene import Scene
from napari_retarget.mapping.steps import Copy
from napari_retarget.mapping.stitches import Stitches
from tests.helpers import disc, seeds

SHAPE = 200, 120
ROWS, COLUMNS = np.indices(SHAPE)
HOLE, CENTRE = disc(SHAPE, (50, 60), 30), disc(SHAPE, (50, 60), 27)
FROM_BELOW = Mapping.of(Copy(SHAPE, ((ROWS + 100 * HOLE) * SHAPE[1] + COLUMNS).astype(np.int32)))


def filled(image):
    image = np.rint(image).astype(np.uint8)
    return blended(Scene(image, False, remove=HOLE), FROM_BELOW, HOLE)


def noise(deviation):
    return np.random.default_rng(0).normal(0, deviation, SHAPE)


@pytest.mark.parametrize("darkness", [25, 90], ids=["tied", "let go"])
@pytest.mark.parametrize("width", [1, 2])
def test_a_sliver_that_the_mask_missed_does_not_tint_the_fill(width, darkness):
    sliver = disc(SHAPE, (50, 60), 30 + width) & (COLUMNS < 60)
    image = 100 + noise(1) - darkness * sliver
    assert filled(image)[CENTRE & (COLUMNS < 60)].mean() == pytest.approx(100, abs=3)


@pytest.mark.parametrize("deviation", [0, 3])
def test_a_difference_in_shading_is_blended_away(deviation):
    shading = 100 + 0.2 * ROWS
    image = shading + noise(deviation)
    assert abs((filled(image) - shading)[HOLE & ~CENTRE].mean()) < 0.6


def test_a_neighbour_that_ends_at_the_rim_gets_a_soft_outline_and_is_not_smeared():
    image = np.where((ROWS < 100) & (COLUMNS < 60), 240.0, 40.0)
    row = filled(image)[50, HOLE[50]]
    assert 70 < row[0] < 210
    assert row[1:] == pytest.approx(40, abs=2)


@pytest.mark.parametrize("axis", [0, 1])
@given(seeds)
def test_a_fringe_is_what_a_loop_over_the_stretches_finds(axis, seed):
    random = np.random.default_rng(seed)
    image, usable = random.normal(size=SHAPE), ~HOLE & (random.random(SHAPE) < 0.9)
    stitches = Stitches.of(FROM_BELOW, usable, axis)
    errors = random.normal(1, size=len(stitches.first))
    is_tied = random.random(len(errors)) < 0.9
    along = np.eye(2, dtype=int)[axis]

    stretches = {}
    for number, first in enumerate(np.column_stack(np.divmod(stitches.first, SHAPE[1]))):
        stretch = *first // fringe.STRETCH, is_tied[number], HOLE[tuple(first)]
        stretches.setdefault(stretch, []).append((number, first))
    expected = errors.copy()
    for (*_, leaves_hole), members in stretches.items():
        numbers, beyond = [number for number, _ in members], []
        for _, first in members:
            for depth in fringe.DEPTHS:
                own = first + (1 + depth) * along if leaves_hole else first - depth * along
                own, copied = tuple(own), tuple(own + np.array([100, 0]))
                if usable[own] and usable[copied]:
                    beyond.append(image[copied] - image[own] if leaves_hole else image[own] - image[copied])
        near = errors[numbers].mean()
        if beyond and (excess := near - np.median([0, near, np.mean(beyond)])):
            chance = fringe.SIGNIFICANT**2 * np.var(beyond) * (1 / len(numbers) + 1 / len(beyond))
            expected[numbers] -= excess**3 / (excess**2 + chance)

    found = fringe.Fringe.of(stitches, axis, HOLE, usable, is_tied).without(errors, image)
    np.testing.assert_allclose(found, expected, atol=1e-9)
