"""The same pick and options give the same pixels from Python, from the command line and from a panel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
import tifffile
from typer.testing import CliRunner

import napari_retarget as nr
from napari_retarget.cli.app import app
from napari_retarget.plugin.controls import stack_box
from napari_retarget.plugin.controls.marks_box import CLICK
from napari_retarget.plugin.panels.auto import AutoPanel
from napari_retarget.plugin.panels.multiop import MultiOperatorPanel
from napari_retarget.plugin.panels.rearrange import RearrangePanel
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import AMPLIFY, SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from napari_retarget.plugin.panels.tear import TearPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.scenes import RGB, discs, ground, with_ball

CLIP = with_ball(ground(5), discs([(45, column) for column in range(55, 80, 5)]))
FRAME, BALL, SHAPE, OFFSET = 2, (45, 65), (90, 120), (0, 60)


class Edit(NamedTuple):
    operation: str
    arguments: Callable  # of the Python call, given the pick
    line: str
    panel: type
    role: str
    follows: bool = False


def resizing(method, panel, role="protect"):
    line = f"resize --size 120x90 --method {method} --{role} 45,65"
    return Edit(
        "resize",
        lambda pick: {"shape": SHAPE, "method": method, role: pick},
        line,
        panel,
        role,
        method == "auto",
    )


EDITS = {
    "auto": resizing("auto", AutoPanel),
    "auto with a removal": resizing("auto", AutoPanel, "remove"),
    "seams": resizing("seams", SeamPanel),
    "seams with a removal": resizing("seams", SeamPanel, "remove"),
    "warp": resizing("warp", WarpPanel),
    "shiftmap": resizing("shiftmap", ShiftMapPanel),
    "multiop": resizing("multiop", MultiOperatorPanel),
    "amplify": Edit(
        "amplify",
        lambda pick: {"factor": 1.25, "method": "seams", "protect": pick},
        "amplify --factor 1.25 --protect 45,65",
        SeamPanel,
        "protect",
    ),
    "remove": Edit("remove", lambda pick: {"mask": pick}, "remove --mask 45,65", RemovePanel, "remove", True),
    "rearrange": Edit(
        "rearrange",
        lambda pick: {"moves": [nr.Move(pick, OFFSET)]},
        "rearrange --move 45,65@0,60",
        RearrangePanel,
        "object",
    ),
    "recompose": Edit(
        "recompose",
        lambda pick: {"objects": [nr.TearObject(pick)], "shape": SHAPE},
        "tear --object 45,65 --size 120x90",
        TearPanel,
        "object",
    ),
}


def from_python(edit, source):
    if source.ndim == 3:
        return getattr(nr, edit.operation)(source, **edit.arguments(nr.Pick([BALL]))).image
    arguments = edit.arguments(nr.Pick([BALL], frame=FRAME))
    solve = "follow" if edit.follows else "guide"
    if edit.operation == "remove":
        return nr.remove_stack(source, arguments["mask"], **RGB).image
    if edit.operation == "resize":
        return nr.resize_stack(source, **arguments, solve=solve, **RGB).image
    return nr.Recipe([nr.Request(edit.operation, **arguments)]).apply(source, **RGB).image


def from_the_command_line(line, source, folder):
    tifffile.imwrite(folder / "in.tif", source, photometric="rgb")
    words = [*line.split(), str(folder / "in.tif"), "-o", str(folder / "out.tif")]
    frame = ["--frame", str(FRAME)] if source.ndim == 4 else []
    outcome = CliRunner().invoke(app, words + frame, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return tifffile.imread(folder / "out.tif")


@pytest.fixture
def from_a_panel(viewer, make, run, finish):
    def edited(edit, source):
        viewer.add_image(source)
        panel = make(edit.panel)
        frame = (FRAME,) if source.ndim == 4 else ()
        if frame:
            viewer.dims.set_point(0, FRAME)
            panel.stack_box.setCurrentText(stack_box.FOLLOW if edit.follows else stack_box.GUIDE)
        if edit.operation == "amplify":
            panel.task.setCurrentText(AMPLIFY)
            panel.factor.setValue(1.25)
        elif edit.operation in ("resize", "recompose"):
            panel.size_box.set_shape(SHAPE)
        panel.marks.take(edit.role, CLICK)
        panel.selecting.click((*frame, *BALL), False)
        message = finish(panel)
        if edit.operation == "rearrange":
            panel.grab((*frame, *BALL)).release((*frame, *np.add(BALL, OFFSET)))
            message = finish(panel)
        elif edit.operation != "remove":
            message = run(panel)
        assert panel.outputs.result_layer is not None, message
        return panel.outputs.result_layer.data, panel.history().recipe

    return edited


@pytest.mark.filterwarnings("ignore::napari_retarget.RetargetWarning")
@pytest.mark.parametrize("source", [CLIP[FRAME], CLIP], ids=["still", "clip"])
@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_every_front_end_gives_the_same_pixels(edit, source, from_a_panel, tmp_path):
    expected = from_python(edit, source)
    assert not np.array_equal(expected, source)
    np.testing.assert_array_equal(from_the_command_line(edit.line, source, tmp_path), expected)
    shown, recipe = from_a_panel(edit, source)
    np.testing.assert_array_equal(shown, expected)
    recipe.save(tmp_path / "edit.json")
    np.testing.assert_array_equal(nr.Recipe.load(tmp_path / "edit.json").apply(source).image, expected)


def test_a_ratio_from_a_panel_is_worked_out_anew(viewer, make, run):
    viewer.add_image(CLIP[0])
    panel = make(SeamPanel)
    panel.size_box.preset.setCurrentText("1:1")
    run(panel)
    assert panel.history().recipe.apply(CLIP[0, :60]).image.shape == (60, 60, 3)
