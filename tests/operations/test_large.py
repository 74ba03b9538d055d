"""Large pictures are solved in blocks. Here the limits are lowered, so that small ones are."""

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.mapping import blending
from napari_retarget.methods.multiop import blocks
from napari_retarget.methods.shiftmap import resize as shiftmap

IMAGE = data.rocket()[:421, :633]


@pytest.fixture
def _in_blocks(monkeypatch):
    for module, limit in (
        (blocks, "CARVED_PIXELS"),
        (shiftmap, "SOLVED_PIXELS"),
        (blending, "SOLVED_PIXELS"),
    ):
        monkeypatch.setattr(module, limit, 30_000)


@pytest.mark.usefixtures("_in_blocks")
@pytest.mark.parametrize("method", [nr.ShiftMap(subject_weight=0), nr.MultiOperator()])
@pytest.mark.parametrize("shape", [(421, 1), (1, 633), (421, 3)])
def test_a_side_can_be_shorter_than_a_block(method, shape):
    assert nr.resize(IMAGE, shape, method).image.shape[:2] == shape


@pytest.mark.usefixtures("_in_blocks")
@pytest.mark.parametrize("shape", [(421, 402), (301, 633), (421, 755)])
def test_a_shift_map_keeps_its_order_and_both_borders(shape):
    result = nr.resize(IMAGE, shape, nr.ShiftMap(subject_weight=0))
    axis = 1 if shape[0] == len(IMAGE) else 0
    shifts = np.moveaxis(result.details.shifts[..., axis], axis, 0)
    change = IMAGE.shape[axis] - shape[axis]
    assert result.image.shape[:2] == shape
    assert (np.diff(shifts, axis=0) * change >= 0).all()
    assert (set(shifts[0]), set(shifts[-1])) == ({0}, {change})


def test_blending_in_blocks_gives_nearly_the_same_picture(monkeypatch):
    image = np.broadcast_to(np.linspace(0, 200, 400)[:, None], (300, 400, 1)).astype(np.uint8)
    coordinates = np.moveaxis(np.indices((300, 300)), 0, -1)
    coordinates[:, 160:, 1] += 100
    scene, mapping = blending.Scene(image), nr.Mapping.from_coordinates(coordinates, (300, 400))
    exact = blending.blended(scene, mapping).astype(int)
    monkeypatch.setattr(blending, "SOLVED_PIXELS", 10_000)
    in_blocks = blending.blended(scene, mapping).astype(int)
    assert 0 < abs(in_blocks - exact).max() <= 4
    assert abs(np.diff(in_blocks, axis=1)).max() <= 8  # the stitch was a step of 50


@pytest.mark.usefixtures("_in_blocks")
@pytest.mark.parametrize("shape", [(421, 402), (301, 633)])
@pytest.mark.parametrize("counts", [(40, 24), (41, 24), (0, 8), (8, 0)])
def test_the_multi_operator_meets_its_counts_and_keeps_the_order_of_pixels(shape, counts):
    result = nr.resize(IMAGE, shape, nr.MultiOperator(*counts, spare_subjects=False))
    details = result.details
    assert (result.image.shape[:2], details.direct, details.indirect) == (shape, *counts)
    carved = details.stages["direct seams"].coordinates[..., details.axis]
    assert (np.diff(carved, axis=details.axis) >= 1).all()
