"""Edits that go on from each other, in several panels."""

import gc
import weakref

import dask.array as da
import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.core.outlines import Outline
from napari_retarget.plugin.controls import stack_box
from napari_retarget.plugin.history import steps
from napari_retarget.plugin.panels.auto import AutoPanel
from napari_retarget.plugin.panels.multiop import MultiOperatorPanel
from napari_retarget.plugin.panels.rearrange import COMPOSE, EXPAND, RearrangePanel
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import AMPLIFY, LIVE, SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from napari_retarget.plugin.panels.tear import TearPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import box, moving_dot

FILM, DOTS = moving_dot()


@pytest.fixture
def photo(viewer, noise):
    return viewer.add_image(noise, rgb=True, name="photo")


@pytest.fixture
def undo(finish):
    def press(panel):
        panel.history_box.undo_button.click()
        return finish(panel)

    return press


def paint(panel, role, rows, columns):
    """On the result, if there is one."""
    side = panel.history().sides()[-1]
    panel.history().marks.add(role, box(side.shape, rows, columns), side)
    panel.history().show_marks()


def mapping_of(panel):
    return panel.outputs.result_layer.metadata["retarget"]["mapping"]


def run_script(panel):
    variables = {"viewer": panel.viewer}
    exec(panel.history().script, variables)
    return variables["image"]


def test_an_edit_goes_on_in_another_panel_and_the_mapping_is_the_whole_chain(viewer, photo, make, run, undo):
    seams, warp = make(SeamPanel), make(WarpPanel)
    run(seams)
    result = seams.outputs.result_layer
    narrow = result.data
    assert warp.size_box.shape == (40, 34)
    run(warp)
    assert (warp.outputs.result_layer, seams.runner.message.text()) == (result, "")
    about = result.metadata["retarget"]
    assert set(about) == {"method", "options", "source", "perception", "mapping", "source_to_world", "axes"}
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
        panel.marks.add_shape(Outline("polygon", corners), "protect", panel.history().sides()[-1])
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


def test_layers_follow_every_edit_undo_and_change_of_their_own(viewer, photo, make, run, undo, finish):
    labels = viewer.add_labels(np.arange(2400).reshape(40, 60), opacity=0.3)
    labels.contour = 1
    points = viewer.add_points([(5, 7), (30, 50)], face_color=["red", "blue"], features={"id": [7, 8]})
    shapes = viewer.add_shapes([[(2, 2), (20, 30)]], edge_color="green")
    panel = make(WarpPanel)
    panel.history_box.set_following([labels, points, shapes])
    copy_of = panel.history().followers.copy_of

    def check():
        mapping, left = mapping_of(panel), panel.outputs.result_layer.translate
        np.testing.assert_array_equal(copy_of(labels).data, mapping.apply_labels(labels.data))
        assert (copy_of(labels).opacity, copy_of(labels).contour) == (labels.opacity, 1)
        np.testing.assert_allclose(copy_of(points).data - left, mapping.apply_points(points.data))
        np.testing.assert_array_equal(copy_of(points).face_color, points.face_color)
        assert list(copy_of(points).features["id"]) == list(points.features["id"])
        np.testing.assert_allclose(
            copy_of(shapes).data[0][0] - left, mapping.apply_points([(2, 2)])[0], atol=1e-4
        )
        np.testing.assert_array_equal(copy_of(shapes).edge_color, shapes.edge_color)

    for act in (run, lambda panel: (panel.keep(), run(panel)), undo, undo):
        act(panel)
        check()
    run(panel)
    labels.paint((20, 20), 5000)
    labels.opacity = 0.8
    points.add((10, 10))
    check()
    viewer.layers.remove(copy_of(points))
    run(panel)
    assert panel.history().followers.layers == [labels, shapes]


def test_a_copy_follows_pixels_that_change_in_place(viewer, make, run):
    viewer.add_image(FILM)
    labels, panel = viewer.add_labels(np.zeros(FILM.shape, int)), make(SeamPanel)
    panel.history_box.set_following([labels])
    run(panel)
    copy = panel.history().followers.copy_of(labels)
    viewer.dims.set_current_step(0, 4)
    for change in (lambda: labels.paint((4, 20, 20), 7), labels.undo, labels.redo):
        before = labels.data.copy()
        change()
        assert (labels.data != before).any()
        np.testing.assert_array_equal(copy.data, mapping_of(panel).apply_labels(labels.data, (1, 2)))


def test_points_and_shapes_keep_their_text(viewer, photo, make, run, undo):
    named = {"features": {"name": ["gone", "kept"]}, "text": {"string": "{name}!", "color": "red"}}
    points = viewer.add_points([(8, 8), (30, 50)], border_width=0.3, **named)
    shapes = viewer.add_shapes([[(6, 6), (9, 9)], [(25, 45), (30, 50)]], **named)
    panel = make(RemovePanel)
    panel.history_box.set_following([points, shapes])
    paint(panel, "remove", (4, 13), (4, 13))
    copy_of = panel.history().followers.copy_of
    for act, texts in ((run, ["kept!"]), (undo, ["gone!", "kept!"])):
        act(panel)
        assert [list(copy_of(layer).text.values) for layer in (points, shapes)] == [texts, texts]
        assert set(copy_of(points).border_width) == {0.3}


@pytest.mark.parametrize("edited", "rgb")
def test_channels_lie_in_their_own_order_on_the_result_and_in_the_wipe(viewer, noise, make, run, edited):
    viewer.add_image(noise, channel_axis=2, name=list("rgb"))
    panel = make(SeamPanel)
    panel.image.choose(viewer.layers[edited])
    panel.history_box.set_following([viewer.layers[name] for name in "bgr" if name != edited])
    for _ in range(2):
        run(panel)
        panel.history_box.wipe.setValue(50)
        for kind in (" result", " before"):
            assert [layer.name[0] for layer in viewer.layers if layer.name.endswith(kind)] == list("rgb")
        viewer.layers.remove(panel.outputs.result_layer)


def test_nothing_floats_where_a_deleted_result_was(viewer, photo, make, run):
    labels, panel = viewer.add_labels(np.ones((40, 60), int)), make(SeamPanel)
    panel.history_box.set_following([labels])
    run(panel)
    paint(panel, "protect", (5, 9), (5, 9))
    history = panel.history()
    viewer.layers.remove(history.result_layer)
    np.testing.assert_array_equal(
        history.marks_layer.data > 0, panel.marks.reader("protect", panel.source()).mask()
    )
    assert not history.followers.copy_of(labels).visible
    run(panel)
    assert history.followers.copy_of(labels).visible


def test_a_layer_that_cannot_follow_is_named(viewer, photo, make, run):
    panel = make(SeamPanel)
    panel.history_box.set_following([viewer.add_labels(np.ones((5, 5), int), name="small")])
    assert "small: The layer 'small' is 5 wide" in run(panel)


@pytest.mark.parametrize("is_running", [False, True])
@pytest.mark.parametrize("name", range(6))
def test_deleting_any_layer_loses_no_other_and_leaves_the_panel_usable(
    viewer, photo, make, run, finish, name, is_running
):
    labels = viewer.add_labels(np.ones((40, 60), int))
    panel = make(SeamPanel)
    panel.history_box.set_following([labels])
    paint(panel, "protect", (5, 9), (5, 9))
    panel.show_box.switch("area change")
    run(panel)
    panel.keep()
    history, layers = panel.history(), list(viewer.layers)
    assert len(layers) == 6
    if is_running:
        panel.run()
    deleted = layers.pop(name)
    viewer.layers.remove(deleted)
    assert "wrong" not in finish(panel)
    assert all(layer in viewer.layers or "overlay" in layer.metadata["retarget"] for layer in layers)
    assert panel.history() is history
    if deleted.name == "photo result":
        panel.history_box.redo_button.click()
        assert "45 wide" in finish(panel)
    assert "seams out" in run(panel)


@pytest.mark.parametrize("keeps_source", [False, True])
def test_many_layers_can_be_deleted_at_once(viewer, photo, make, run, keeps_source):
    panel = make(WarpPanel)
    panel.outputs.asked |= {"area change", "distortion", "significance"}
    run(panel)
    panel.history_box.wipe.setValue(50)
    viewer.layers.selection = [layer for layer in viewer.layers if not (keeps_source and layer is photo)]
    viewer.layers.remove_selected()
    assert list(viewer.layers) == [photo] * keeps_source


def test_overlays_that_are_selected_together_go_with_an_undo(viewer, photo, make, run, undo):
    panel = make(WarpPanel)
    panel.outputs.asked |= {"area change", "distortion"}
    run(panel)
    viewer.layers.select_all()
    undo(panel)
    assert [layer.name for layer in viewer.layers] == ["photo", "photo result"]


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
    assert all(isinstance(step.mapping.steps[0].index.base, np.memmap) for step in later)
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
    panel.marks.pickers["object"].choose(viewer.add_shapes([[(104.5, 4.5), (114.5, 14.5)]]))
    panel.task.setCurrentText(COMPOSE)
    panel.grab((110, 10)).release(panel.outputs.result_layer.data_to_world((20, 30)))
    finish(panel)
    mapping, result = mapping_of(panel), panel.outputs.result_layer.data
    assert (mapping.source_index[20, 30], mapping.coordinates[20, 30].tolist()) == (1, [10, 10])
    assert abs(mapping.apply([photo.data, other.data]).astype(int) - result).mean() < (
        20 if first is WarpPanel else 0.01
    )
    np.testing.assert_array_equal(run_script(panel), result)


def test_the_python_lines_repeat_the_edits_of_every_panel(viewer, photo, make, run, finish):
    photo.name = 'it\'s "mine"'
    gaze = viewer.add_image(box((40, 60), (5, 20), (5, 20)).astype(float), name="gaze")

    def opened(kind, task=None):
        panel = make(kind)
        panel.image.choose(photo)
        if task is not None:
            panel.task.setCurrentText(task)
            finish(panel)
        elif hasattr(panel, "size_box"):
            panel.size_box.set_shape(np.subtract(panel.source().shape, (0, 3)).tolist())
        return panel

    def check(panel):
        assert panel.history().current is panel.open_step, finish(panel)
        np.testing.assert_array_equal(run_script(panel), panel.outputs.result_layer.data)

    panel = opened(RemovePanel)
    paint(panel, "remove", (30, 35), (5, 12))
    run(panel)
    check(panel)
    paint(panel, "object", (10, 20), (20, 28))
    panel = opened(RearrangePanel)
    panel.grab(panel.outputs.result_layer.data_to_world((15, 24))).release((15, 24 + 62 + 5))
    finish(panel)
    check(panel)
    for kind, task in [(TearPanel, None), (RearrangePanel, EXPAND), (SeamPanel, AMPLIFY)]:
        run(panel := opened(kind, task))
        check(panel)
    for kind in (AutoPanel, ShiftMapPanel, MultiOperatorPanel, WarpPanel):
        panel = opened(kind)
        panel.importance.choose(gaze if kind is WarpPanel else None)
        run(panel)
        check(panel)
    panel = opened(SeamPanel, LIVE)
    panel.live.sliders[1].setValue(50)
    finish(panel)
    check(panel)


@pytest.mark.parametrize("way", [stack_box.GUIDE, stack_box.THIS, stack_box.EACH, stack_box.ONLY])
def test_the_python_lines_repeat_the_edits_of_a_stack(viewer, make, run, way):
    viewer.add_image(FILM)
    panel = make(SeamPanel)
    panel.stack_box.setCurrentText(way)
    for _ in range(2):
        run(panel)
        panel.keep()
        np.testing.assert_array_equal(run_script(panel).squeeze(), panel.outputs.result_layer.data)


@pytest.mark.parametrize("kind", ["one plane", "opacity"])
def test_the_python_lines_repeat_a_click(viewer, make, finish, kind):
    coins = data.coins()[90:160, 170:300]
    opacity = np.where(np.arange(130) < 25, 0, 255).astype(np.uint8) + 0 * coins
    viewer.add_image(coins[None] if kind == "one plane" else np.dstack([coins, coins, coins, opacity]))
    panel = make(RemovePanel)
    panel.marking.click((0, 35, 35)[-viewer.dims.ndim :], False)
    finish(panel)
    assert "nr.select" in panel.history().script
    np.testing.assert_array_equal(run_script(panel).squeeze(), panel.outputs.result_layer.data)


def test_the_python_lines_say_that_their_source_was_deleted(viewer, photo, make, run):
    run(panel := make(SeamPanel))
    viewer.layers.remove(photo)
    assert "was deleted" in panel.history().script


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
