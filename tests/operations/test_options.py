"""No option is accepted and then ignored: it changes the result, or a notice says why not."""

import logging

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.methods.registry import RESIZE_METHODS
from napari_retarget.stitching.options import StitchOptions
from tests.helpers import disc

IMAGE = data.coffee()[::4, ::4]
SHAPE = IMAGE.shape[:2]
HOLE, OTHER = disc(SHAPE, (60, 40), 14), disc(SHAPE, (55, 110), 22)
CLEAR = np.dstack([IMAGE, np.where(disc(SHAPE, (70, 120), 22), 0, 255).astype(np.uint8)])
LOWER_LEFT = np.tri(*SHAPE, -20, bool)[..., None]  # Its straight edge crosses the hole.
SHADED = np.where(LOWER_LEFT, IMAGE // 4, IMAGE)
ROOFED = np.where(LOWER_LEFT, IMAGE // 4, IMAGE // 4 + 150)  # The edge parts the same colours all along.
PAIR = [nr.TearObject(disc(SHAPE, (50, 40), 30)), nr.TearObject(disc(SHAPE, (50, 110), 30))]
FOR_CLIPS = ("centre",)  # tests/motion/test_reframing.py has these
OPTIONS = [
    (kind, name) for kind in RESIZE_METHODS.values() for name, _ in kind.options() if name not in FOR_CLIPS
]

# The calls that take each method's options.
JOBS = {
    "narrow": lambda method: nr.resize(IMAGE, (100, 100), method),
    "shrink": lambda method: nr.resize(IMAGE, (80, 90), method),
    "enlarge": lambda method: nr.resize(IMAGE, (100, 220), method),
    "halve": lambda method: nr.resize(IMAGE, (100, 75), method, importance="e1"),
}
SEAM_JOBS = {
    "amplify": lambda method: nr.amplify(IMAGE, 1.3, method),
    "remove": lambda method: nr.remove(IMAGE, OTHER, method),
}
SHIFTMAP_JOBS = {
    "remove": lambda method: nr.remove(IMAGE, HOLE, method),
    "remove with alpha": lambda method: nr.remove(CLEAR, HOLE, method, alpha=True),
    "remove beside a shadow": lambda method: nr.remove(SHADED, HOLE, method),
    "remove from a roof": lambda method: nr.remove(ROOFED, HOLE, method),
    "move": lambda method: nr.rearrange(IMAGE, [nr.Move(HOLE, (0, 50))], method=method),
    "copy": lambda method: nr.rearrange(IMAGE, [nr.Move(HOLE, (0, 50), copy=True)], method=method),
    "expand": lambda method: nr.expand(IMAGE, (110, 180), method=method),
}
OWN_JOBS = {nr.Seams: SEAM_JOBS, nr.ShiftMap: SHIFTMAP_JOBS}
# What else an option needs before it matters.
BESIDE = {
    (nr.Auto, "blend"): {"candidate": "shiftmap"},
    **{(nr.Tear, name): {"objects": PAIR} for name, _ in nr.Tear.options()},
}
VALUES = {
    "direct": 9,
    "indirect": 9,
    "margin": 3,
    "seed": 1,
    "across": 6,
    "steps": 3,
    "connectivity": 3,
    "patch": 1,
    "bands": "white",
}


def other_values(kind, name):
    option = dict(kind.options())[name]
    if option.choices:
        return [choice for choice in option.choices[::-1] if choice != option.default]
    if isinstance(option.default, bool):
        return [not option.default]
    return [VALUES[name]] if name in VALUES else [type(option.default)(option.bounds[0]), option.default * 2]


def differs(first, second):
    return not np.array_equal(first.image, second.image)


@pytest.mark.filterwarnings("ignore::napari_retarget.RetargetWarning")
@pytest.mark.parametrize(("kind", "name"), OPTIONS, ids=lambda value: getattr(value, "name", value))
def test_every_option_changes_a_result_and_a_notice_means_that_it_did_not(kind, name):
    beside, changed_somewhere = BESIDE.get((kind, name), {}), False
    for job_name, job in (JOBS | OWN_JOBS.get(kind, {})).items():
        usual = job(kind(**beside))
        assert usual.notices == ()
        for value in other_values(kind, name):
            result = job(kind(**beside, **{name: value}))
            if result.notices:
                assert f"option {name} has no effect" in result.notices[0]
                assert not differs(usual, result), job_name
                break
            if differs(usual, result):
                changed_somewhere = True
                break
        else:
            assert kind not in OWN_JOBS or (job_name, name) in SLIGHT or name == "follow_edges", job_name
        if changed_somewhere and kind not in OWN_JOBS:
            break
    assert changed_somewhere


# Here the option is used, and this picture comes out the same with it. Only a roof has an edge to follow.
SLIGHT = {("enlarge", "pin_borders"), ("enlarge", "subject_weight")}


@pytest.mark.parametrize("method", ["tear", "scale"])
def test_an_importance_that_a_method_cannot_use_is_named_and_logged(method, caplog):
    with caplog.at_level(logging.WARNING, "napari_retarget"):
        (notice,) = nr.resize(IMAGE, (100, 100), method, importance=HOLE).notices
    assert "importance has no effect" in notice
    assert notice in caplog.text
    assert nr.resize_stack(np.stack([IMAGE[..., 0]] * 2), (100, 100), method).solved.notices == ()


def test_the_stitching_options_have_the_defaults_of_a_shift_map():
    assert nr.ShiftMap().stitching == StitchOptions()
