"""Edits that go on from each other, in several panels."""

import gc
import weakref

import dask.array as da
import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.core.outlines import Outline
from napari_retarget.plugin.history import steps
from napari_retarget.plugin.panels.rearrange import COMPOSE, RearrangePanel
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import box, moving_dot
from tests.plugin.history.helpers import mapping_of, paint, run_script

FILM, DOTS = moving_dot()


def test_an_edit_goes_on_in_another_panel_and_the_mapping_is_the_whole_chain(viewer, photo, make, run, undo):
    seams, warp = make(SeamPanel), make(WarpPanel)
    run(seams)
    result = seams.outputs.result_layer
    narrow = result.data
    assert warp.size_box.shape == (40, 34)
    run(warp)
    assert (warp.outputs.result_layer, seams.runner.message.text()) == (result, "")
    about = result.metadata["retarget"]
    assert set(about) == {
        "method",
        "options",
        "source",
        "perception",
        "recipe",
        "mapping",
        "source_to_world",
        "axes",
    }
    assert (about["method"], about["source"]) == ("warp", "photo")
    np.testing.assert_array_equal(about["mapping"].apply(photo.data), result.data)

    assert "edit 1 of 2" in undo(seams)
    assert (result.data is narrow, result.metadata["retarget"]["method"], len(viewer.layers)) == (
        True,
        "seams",
        2,
    )
    run(seams)
    assert (result.data.shape[1], seams.history_box.redo_button.isEnabled()) == (34, False)


@pytest.mark.parametrize("how", ["painted", "shape", "labels"])
def test_a_mark_on_the_result_counts_when_the_last_step_is_made_again(viewer, photo, make, run, how):
    run(panel := make(SeamPanel))
    under = mapping_of(panel).coordinates[10:30, 15:30].reshape(-1, 2)
    if how == "painted":
        paint(panel, "protect", (10, 30), (15, 30))
    elif how == "shape":
        corners = np.array([(9.5, 14.5), (9.5, 29.5), (29.5, 29.5), (29.5, 14.5)])
        panel.marks.add_shape(Outline("polygon", corners), "protect", panel.history().shown_planes()[-1])
    else:
        labels = box((40, 45), (10, 30), (15, 30)).astype(int)
        layer = viewer.add_labels(labels, translate=panel.outputs.result_layer.translate)
        panel.marks.pickers["protect"].choose(layer)
    protected = panel.marks.reader("protect", panel.source()).mask()
    assert protected[tuple(under.astype(int).T)].all()
    assert (np.diff(protected.astype(int), axis=1) > 0).sum(axis=1).max() == 1  # seams leave no gaps in it
    panel.size_box.set_shape((40, 40))
    run(panel)
    assert mapping_of(panel).apply_labels(protected).sum() == protected.sum()
    if how != "labels":  # our own marks stay on their pixels
        np.testing.assert_array_equal(panel.marks.reader("protect", panel.source()).mask(), protected)


def test_run_removes_a_new_mark_and_otherwise_makes_the_last_removal_again(photo, make, run):
    panel = make(RemovePanel)
    paint(panel, "remove", (5, 12), (5, 12))
    for number in (1, 1):
        run(panel)
        assert panel.history().current.number == number
    paint(panel, "remove", (25, 32), (40, 50))
    run(panel)
    assert panel.history().current.number == 2
    assert np.isnan(mapping_of(panel).apply_points([(8, 8), (28, 45)])).all()


def test_an_overlay_of_a_later_edit_lies_on_the_picture_that_was_edited(photo, make, run, show):
    run(panel := make(SeamPanel))
    narrow = panel.outputs.result_layer.data
    panel.keep()
    run(panel)
    seams, edited = show(panel, "seams"), panel.outputs.layer("input")
    np.testing.assert_array_equal(edited.data, narrow)
    np.testing.assert_array_equal(seams.extent.world, edited.extent.world)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_steps_beyond_the_limit_lie_on_disk_and_undo_as_the_others(
    viewer, make, run, undo, monkeypatch, is_lazy
):
    monkeypatch.setattr(steps, "MEMORY_BYTES", 15_000 if is_lazy else 60_000)
    viewer.add_image(da.from_array(FILM) if is_lazy else FILM)
    panel, shown = make(SeamPanel), []
    for _ in range(3):
        run(panel)
        panel.keep()
        shown.append(np.array(panel.outputs.result_layer.data))
    _, first, *later = panel.history().current.lineage
    assert [step.memory for step in later] == [first.memory] * 2
    assert all(isinstance(step.trace.mapping.steps[0].index.base, np.memmap) for step in later)
    for expected in shown[::-1]:
        np.testing.assert_array_equal(panel.outputs.result_layer.data, expected)
        undo(panel)


def test_a_replaced_step_is_freed(photo, make, run):
    run(panel := make(SeamPanel))
    replaced = weakref.ref(panel.history().current)
    paint(panel, "protect", (5, 9), (5, 9))
    run(panel)
    gc.collect()
    assert replaced() is None


@pytest.mark.parametrize("first", [SeamPanel, WarpPanel])
def test_the_chain_goes_on_through_an_object_from_another_image(viewer, photo, make, run, finish, first):
    run(make(first))
    other = viewer.add_image(255 - photo.data, rgb=True, translate=(100, 0))
    panel = make(RearrangePanel)
    panel.image.choose(photo)
    panel.form.fields["blend"].value = False
    panel.image.choose(other)
    paint(panel, "object", (5, 15), (5, 15))
    panel.image.choose(photo)
    panel.task.setCurrentText(COMPOSE)
    panel.grab(panel.outputs.layer("other image").data_to_world((10, 10))).release(
        panel.outputs.result_layer.data_to_world((20, 30))
    )
    finish(panel)
    mapping, result = mapping_of(panel), panel.outputs.result_layer.data
    assert (mapping.source_index[20, 30], mapping.coordinates[20, 30].tolist()) == (1, [10, 10])
    assert abs(mapping.apply([photo.data, other.data]).astype(int) - result).mean() < (
        20 if first is WarpPanel else 0.01
    )
    np.testing.assert_array_equal(run_script(panel), result)


def test_width_is_what_runs_across_the_screen(viewer, photo, make, run):
    panel = make(SeamPanel)
    paint(panel, "protect", (5, 15), (10, 20))
    viewer.dims.order = (1, 0)
    panel.size_box.sides[1].setValue(30)
    assert "30 wide and 60 high" in run(panel)
    assert panel.outputs.result_layer.data.shape == (30, 60, 3)
    assert mapping_of(panel).apply_labels(box((40, 60), (5, 15), (10, 20))).sum() == 100


def test_new_pixels_in_the_source_start_a_new_history(photo, make, run):
    run(panel := make(SeamPanel))
    photo.data = photo.data[:20].copy()
    run(panel)
    np.testing.assert_array_equal(
        panel.outputs.result_layer.data, nr.resize(photo.data, (20, 45), "seams").image
    )
