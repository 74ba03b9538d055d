import numpy as np
import pytest
from PIL import Image

import napari_retarget as nr
from tests.helpers import box

MASK = box((40, 60), (5, 15), (10, 16))


@pytest.fixture(autouse=True)
def _mask_file(run):
    Image.fromarray(MASK).save("my,mask@2.png")


@pytest.mark.parametrize(
    ("flags", "move", "move_all"),
    [
        ("--move {}@20,-12", nr.Move(MASK, (20, -12)), False),
        ("--move {}@9,20,flip,angle=-30,scale=1.5", nr.Move(MASK, (9, 20), False, 1.5, -30, True), False),
        ("--copy {}@0,30,scale=2", nr.Move(MASK, (0, 30), copy=True, scale=2), False),
        ("--move {}@0,30 --move-all", nr.Move(MASK, (0, 30)), True),
    ],
)
def test_a_move_takes_its_fields_after_the_offset(run, noise, flags, move, move_all):
    run(f"rearrange in.png -o out.png {flags.format('my,mask@2.png')}")
    expected = nr.rearrange(noise, [move], method=nr.ShiftMap(move_all=move_all))
    np.testing.assert_array_equal(Image.open("out.png"), expected.image)


@pytest.mark.parametrize(
    ("after", "message"),
    [
        ("0,9,2", "not '2'"),
        ("0,9,flip=no", "not 'flip=no'"),
        ("0,9,scale=big", "Expected a number"),
        ("0,9,scale=-1", "scale of move 1"),
        ("0,9,angle=1,angle=2", "twice"),
        ("flip", "ROW,COLUMN"),
    ],
)
def test_a_malformed_move_is_named(run, after, message):
    outcome = run(f"rearrange in.png -o out.png --move my,mask@2.png@{after}")
    assert outcome.exit_code != 0
    assert message in outcome.stderr


def test_a_line_guides_the_fill_behind_a_moved_object(run):
    run("rearrange in.png -o out.png --move my,mask@2.png@20,30 --line 9,0:9,40 --no-blend")
    before, after = (np.asarray(Image.open(name))[9] for name in ("in.png", "out.png"))
    assert {*map(bytes, after[10:16])} <= {*map(bytes, np.delete(before, np.s_[10:16], axis=0))}


def test_a_fill_takes_a_line_and_a_seed(run, noise):
    run("remove in.png -o out.png --mask my,mask@2.png --line 9,0:9,40 --seed 2")
    expected = nr.remove(noise, MASK, nr.ShiftMap(lines=[[(9, 0), (9, 40)]], seed=2))
    np.testing.assert_array_equal(Image.open("out.png"), expected.image)
    assert expected.details.shifts[9, 10:16, 0].tolist() == [0] * 6
