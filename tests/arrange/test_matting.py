"""The edge of a moved object."""

import numpy as np
import pytest
from scipy import ndimage

import napari_retarget as nr
from napari_retarget.arrange import matting
from napari_retarget.core.progress import silent
from tests.helpers import box, disc

SHAPE = 160, 320
OFFSET = 0, 160
HEAD = disc(SHAPE, (80, 80), 56)
HAIR = box(SHAPE, (20, 26), (72, 90)) & (np.arange(320) % 4 == 0) & ~HEAD
NEAR = np.roll(disc(SHAPE, (80, 80), 70), 160, axis=1)  # around the new place
BACKGROUND = np.where(np.arange(320)[:, None] < 160, (20, 200, 30), (40, 50, 230)) * np.ones((160, 1, 1))
OPACITY = np.maximum(ndimage.gaussian_filter(HEAD.astype(float), 0.8), 0.7 * HAIR)


def drawn(opacity):
    return BACKGROUND + opacity[..., None] * ((200, 60, 40) - BACKGROUND)


BEFORE = drawn(OPACITY)
AFTER = drawn(np.roll(OPACITY, 160, axis=1))


def test_the_laplacian_is_levins(monkeypatch):
    monkeypatch.setattr(matting, "WINDOWS_AT_ONCE", 7)
    random = np.random.default_rng(0)
    colours, unknown = random.random((7, 8, 3)), random.random((7, 8)) < 0.3
    expected = np.zeros((56, 56))
    for top, left in np.ndindex(5, 6):
        window = [(top + down, left + across) for down, across in np.ndindex(3, 3)]
        values = np.array([colours[pixel] for pixel in window])
        mean = values.mean(axis=0)
        inverse = np.linalg.inv(np.cov(values.T, bias=True) + matting.NOISE * np.eye(3))
        for i in window:
            for j in window:
                likeness = (colours[i] - mean) @ inverse @ (colours[j] - mean)
                expected[8 * i[0] + i[1], 8 * j[0] + j[1]] += (i == j) - (1 + likeness) / 9
    found = matting.matting_laplacian(colours, unknown, silent).toarray()
    np.testing.assert_allclose(found, expected[unknown.ravel()], atol=1e-9)


@pytest.mark.parametrize(("dtype", "gain"), [("u1", 1), (">u2", 200), ("i8", 2**54), ("f2", 1), ("f4", -1e6)])
def test_hair_comes_along_and_the_old_background_does_not(dtype, gain):
    image, moves = (gain * BEFORE).round().astype(dtype), [nr.Move(HEAD, OFFSET)]
    matted = nr.rearrange(image, moves).image / gain
    hard = nr.rearrange(image, moves, method=nr.ShiftMap(blend=False)).image / gain
    hair, rim = np.roll(HAIR, 160, axis=1), np.roll(HEAD, 160, axis=1)
    assert abs(hard - AFTER)[hair].max() > 100
    assert abs(hard - AFTER)[rim].max() > 60
    assert abs(matted - AFTER)[NEAR].max() < 20


def test_the_edge_of_a_turned_and_enlarged_object_has_none_of_the_old_background():
    moves = [nr.Move(HEAD, OFFSET, scale=1.2, angle=30)]
    assert nr.rearrange(BEFORE, moves, method=nr.ShiftMap(blend=False)).image[:, 160:, 1].max() > 120
    assert nr.rearrange(BEFORE, moves).image[:, 160:, 1].max() < 80


def test_a_like_background_comes_along_with_a_loose_outline_but_not_with_an_exact_one():
    image = np.where(HEAD, 200, np.random.default_rng(0).integers(50, 70, SHAPE)).astype(np.uint8)
    for mask, is_loose in ((HEAD, False), (disc(SHAPE, (80, 80), 64), True)):
        shifts = nr.rearrange(image, [nr.Move(mask, OFFSET, copy=True)]).details.shifts
        assert ((shifts[..., 1] < -100).sum() > mask.sum()) == is_loose


def test_a_thin_object_keeps_its_middle():
    image = np.random.default_rng(0).integers(0, 100, SHAPE).astype(np.uint8)
    image[:, 160:] += 150
    pole = box(SHAPE, (20, 140), (79, 82))
    result = nr.rearrange(image, [nr.Move(pole, OFFSET)])
    np.testing.assert_array_equal(result.image[22:138, 240], image[22:138, 80])


def test_hair_is_not_drawn_on_what_is_protected():
    protect = np.roll(HAIR, 160, axis=1)
    result = nr.rearrange(BEFORE, [nr.Move(HEAD, OFFSET)], protect)
    np.testing.assert_array_equal(result.image[protect], BEFORE[protect])


def test_nan_on_the_edge_does_not_spread():
    image = BEFORE.copy()
    image[80, 24] = image[80, 137] = image[137, 240] = np.nan  # in the rim, beside it, and at the new place
    result = nr.rearrange(image, [nr.Move(HEAD, OFFSET)]).image
    assert np.argwhere(np.isnan(result[..., 0])).tolist() == [[80, 137], [80, 184], [137, 240]]
    assert np.nanmax(abs(result - AFTER)[NEAR]) < 40


def test_an_edge_over_transparency_fades_and_takes_no_hidden_colour():
    opacity = np.where(np.arange(320) < 160, 255.0, 0) * np.ones((160, 1))
    result = nr.rearrange(np.dstack([BEFORE, opacity]), [nr.Move(HEAD, OFFSET)], alpha=True).image[NEAR]
    np.testing.assert_allclose(result[:, 3], 255 * np.roll(OPACITY, 160, axis=1)[NEAR], atol=25)
    assert abs(result[result[:, 3] > 50, :3] - (200, 60, 40)).max() < 25


def test_an_outline_through_a_plain_colour_does_not_follow_its_noise():
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 6, (*SHAPE, 3)), (1, 1, 0))
    image = np.where(np.arange(320)[:, None] < 160, 200 + noise, 20).astype(np.uint8)
    result = nr.rearrange(image, [nr.Move(box(SHAPE, (40, 120), (40, 120)), OFFSET)]).image
    assert result[34:46, 210:270].std(axis=1).max() < 4
