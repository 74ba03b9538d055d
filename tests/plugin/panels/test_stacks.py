import dask.array as da
import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.plugin.controls import stack_box
from napari_retarget.plugin.panels.apply import ApplyPanel
from napari_retarget.plugin.panels.auto import AutoPanel
from napari_retarget.plugin.panels.multiop import MultiOperatorPanel
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.shiftmap import ShiftMapPanel
from napari_retarget.plugin.panels.tear import TearPanel
from napari_retarget.plugin.panels.warp import WarpPanel
from tests.helpers import Counted, moving_dot

STACK, DOTS = moving_dot()


def mapping_of(panel):
    return panel.outputs.result_layer.metadata["retarget"]["mapping"]


@pytest.mark.parametrize(
    ("kind", "role"),
    [
        *((kind, "protect") for kind in (AutoPanel, SeamPanel, WarpPanel, ShiftMapPanel, MultiOperatorPanel)),
        (TearPanel, "object"),
        (RemovePanel, "remove"),
    ],
)
def test_every_panel_edits_a_stack_seen_from_the_side(viewer, make, run, kind, role):
    source = viewer.add_image(STACK.transpose(1, 0, 2), scale=(2, 5, 1), translate=(10, 20, 30))
    viewer.dims.order = (1, 0, 2)
    viewer.dims.set_point(1, 35)
    panel = make(kind)
    panel.marks.buttons[role].click()
    panel.marks.shapes_button.click()
    viewer.layers.selection.active.add_rectangles(
        np.array([(16, 0, 18), (16, 0, 34), (32, 0, 34), (32, 0, 18)])
    )
    assert "48 high" in run(panel)
    result, mapping = panel.outputs.result_layer, mapping_of(panel)
    np.testing.assert_array_equal(result.data, mapping.apply(source.data, (0, 2)))
    np.testing.assert_allclose(result.data_to_world((3, 4, 0)), source.data_to_world((3, 4, 0)))
    assert mapping.apply_labels(DOTS[3]).sum() == (0 if role == "remove" else DOTS[3].sum())


def test_the_ways_to_solve_a_stack(viewer, make, run):
    viewer.add_image(STACK)
    viewer.dims.set_current_step(0, 1)
    panel, found = make(SeamPanel), {}
    for way in (stack_box.GUIDE, stack_box.ONLY, stack_box.EACH):
        panel.stack_box.setCurrentText(way)
        run(panel)
        found[way] = panel.outputs.result_layer.data
    for way, solve in ((stack_box.GUIDE, "guide"), (stack_box.EACH, "each")):
        np.testing.assert_array_equal(
            found[way], nr.resize_stack(STACK, (48, 68), "seams", solve=solve).image
        )
    np.testing.assert_array_equal(found[stack_box.ONLY], found[stack_box.EACH][1])


def test_a_lazy_multiscale_layer_stays_lazy(viewer, make, run):
    viewer.add_image([full := Counted(STACK), STACK[:, ::2, ::2]], contrast_limits=(0, 5000))
    viewer.dims.set_current_step(0, 4)
    full.reads.clear()
    panel = make(SeamPanel)
    panel.stack_box.setCurrentText(stack_box.THIS)
    run(panel)
    assert isinstance(panel.outputs.result_layer.data, da.Array)
    assert panel.outputs.result_layer.data.shape == (6, 48, 68)
    assert set(full.reads) <= {0, 4}  # napari looks at a new layer's first plane


def test_a_mapping_is_replayed_on_every_kind_of_layer(viewer, make, run):
    source = viewer.add_image(STACK[2], scale=(2, 3))
    seams, panel = make(SeamPanel), make(ApplyPanel)
    assert "no mapping" in run(panel)
    seams.show_box.switch("area change")
    run(seams)
    assert seams.outputs.layer("area change").data.min() < -0.2
    mapping, result = mapping_of(seams), seams.outputs.result_layer
    centre = result.data_to_world(mapping.apply_points([(24, 20)])[0])

    def applied(layer):
        viewer.layers.selection.active = layer
        assert "Added" in run(panel)
        return viewer.layers.selection.active

    for layer in (viewer.add_labels(DOTS * 5, scale=(1, 2, 3)), viewer.add_image(STACK, scale=(1, 2, 3))):
        mapped = applied(layer)
        np.testing.assert_array_equal(mapped.data, mapping.apply(layer.data, (1, 2)))
        np.testing.assert_allclose(mapped.data_to_world((0, 5, 5))[1:], result.data_to_world((5, 5)))
    points = applied(
        viewer.add_points([(-50, 0), source.data_to_world((24, 20))], features={"name": ["out", "in"]})
    )
    np.testing.assert_allclose(points.data, [centre])
    assert points.features["name"].tolist() == ["in"]
    shapes = applied(viewer.add_shapes([np.array([(48, 60), (6, 9)])], shape_type="ellipse"))
    np.testing.assert_allclose(
        (shapes.data[0].min(axis=0) + shapes.data[0].max(axis=0)) / 2, centre, atol=1.5
    )
    viewer.add_image(STACK[0, :9])
    assert "but the mapping is for one 90 wide" in run(panel)


def test_napari_saves_and_opens_a_mapping(viewer, make, run, tmp_path):
    source = viewer.add_image(STACK[2])
    run(seams := make(SeamPanel))
    seams.outputs.result_layer.save(str(path := tmp_path / "edit.mapping"))
    (opened,) = viewer.open(path, plugin="napari-retarget")
    panel = make(ApplyPanel)
    panel.mapping.choose(opened)
    panel.layer.choose(source)
    run(panel)
    np.testing.assert_array_equal(viewer.layers[-1].data, seams.outputs.result_layer.data)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(nr.InputError, match="damaged"):
        viewer.open(path, plugin="napari-retarget")


def test_a_mapping_keeps_the_axes_that_it_was_solved_on(viewer, make, run, rng):
    viewer.add_image(cube := rng.integers(0, 9, (20, 20, 20), np.uint8))
    viewer.dims.order = (2, 0, 1)
    run(seams := make(SeamPanel))
    result = seams.outputs.result_layer
    viewer.dims.order = (0, 1, 2)
    viewer.add_labels(cube)
    run(make(ApplyPanel))
    np.testing.assert_array_equal(viewer.layers[-1].data, result.data)
