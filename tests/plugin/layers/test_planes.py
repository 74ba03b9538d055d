"""Layers in other units, and with other arrays than NumPy's."""

import numpy as np
import pytest
import xarray
from napari.layers import Layer
from npe2 import PluginManifest
from PIL import Image

from napari_retarget.plugin.layers.picture_files import opened
from napari_retarget.plugin.layers.replay import replay
from napari_retarget.plugin.panels.remove import CARVE, RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from tests.plugin.history.helpers import paint

SQUARE = np.array([[9.5, 19.5], [9.5, 29.5], [19.5, 29.5], [19.5, 19.5]])


class Duck:
    """The least that napari accepts as an array."""

    def __init__(self, array):
        self._array, self.shape, self.dtype = array, array.shape, array.dtype
        self.ndim, self.size = array.ndim, array.size

    def __getitem__(self, index):
        return self._array[index]


def remove_panel(qtbot, viewer, marks):
    qtbot.addWidget(panel := RemovePanel(viewer))
    panel.marks.pickers["remove"].choose(marks)
    next(iter(panel.forms.values())).fields["margin"].value = 0
    return panel


@pytest.mark.parametrize("painted", [False, True])
def test_marks_in_other_units_hit_the_pixels_under_them(qtbot, viewer, run, noise, painted):
    viewer.add_image(noise, scale=(0.5, 0.5), translate=(3, 0), units="um")
    place = {"scale": (500, 500), "translate": (3000, 0), "units": "nm"}
    labels = np.zeros(noise.shape[:2], np.uint8)
    labels[10:20, 20:30] = 1
    marks = viewer.add_labels(labels, **place) if painted else viewer.add_shapes([SQUARE], **place)
    run(panel := remove_panel(qtbot, viewer, marks))
    result = panel.outputs.result_layer
    np.testing.assert_array_equal((result.data != noise).any(axis=2), labels)
    np.testing.assert_allclose(
        panel.history().shown_planes()[-1].position((3000, 1000 * result.translate[1])), 0, atol=1e-6
    )

    points = viewer.add_points([[3000 + 500 * 5, 500 * 7]], units="nm")
    moved = replay(result, points, viewer)(lambda *_: None).data
    np.testing.assert_allclose(moved, [[5500, 3500 + 1000 * result.translate[1]]])


def test_the_plane_on_screen_is_edited_whatever_its_unit(qtbot, viewer, noise):
    image = viewer.add_image(np.moveaxis(noise, 2, 0), units=("mm", "um", "um"))
    viewer.add_points([[0, 0, 0]], units="um")
    viewer.dims.set_point(0, 1000)
    qtbot.addWidget(panel := SeamPanel(viewer))
    assert panel.history().source is image
    np.testing.assert_array_equal(panel.source().read(), noise[..., 1])


@pytest.mark.parametrize("wrap", [xarray.DataArray, lambda stack: xarray.DataArray(stack).chunk(), Duck])
@pytest.mark.parametrize("solving", range(3))
def test_any_array_gives_what_numpy_gives_and_keeps_its_axis_labels(qtbot, viewer, run, noise, wrap, solving):
    stack, results = np.moveaxis(noise, 2, 0), []
    qtbot.addWidget(panel := remove_panel(qtbot, viewer, None))
    for data in (stack, wrap(stack)):
        panel.image.choose(viewer.add_image(data, axis_labels=("t", "y", "x"), contrast_limits=(0, 255)))
        panel.marks.pickers["remove"].choose(viewer.add_shapes([SQUARE]))
        panel.stack_box.setCurrentIndex(solving)
        run(panel)
        results.append(np.asarray(panel.outputs.result_layer.data))
        assert panel.outputs.result_layer.axis_labels == ("t", "y", "x")
    np.testing.assert_array_equal(*results, strict=True)


def test_source_marks_are_named_when_seams_cannot_use_them(qtbot, viewer, run, noise):
    viewer.add_image(noise)
    marks = viewer.add_shapes([SQUARE, SQUARE + 15], features={"role": ["remove", "source"]})
    panel = remove_panel(qtbot, viewer, marks)
    assert "no effect" not in run(panel)
    panel.way.setCurrentText(CARVE)
    assert "The source marks have no effect" in run(panel)


@pytest.mark.parametrize(("method", "unit"), [(SeamPanel, "pixel"), (RemovePanel, "micrometer")])
def test_a_result_has_a_physical_unit_only_if_that_holds(viewer, make, run, finish, noise, method, unit):
    viewer.add_image(noise, scale=(0.5, 0.5), units="um")
    labels = viewer.add_labels(np.ones((40, 60), int), scale=(0.5, 0.5), units="um")
    panel = make(method)
    panel.history_box.set_following([labels])
    paint(panel, "remove", (5, 9), (5, 9))
    assert ("no physical unit" in run(panel)) == (unit == "pixel")
    made = panel.outputs.result_layer, panel.history().followers.copy_of(labels)
    assert {str(one) for layer in made for one in layer.units} == {unit}
    assert (viewer.layers.units is None) == (unit == "pixel")  # the scale bar's
    panel.history_box.undo_button.click()
    finish(panel)
    assert list(map(str, viewer.layers.units)) == ["micrometer"] * 2


@pytest.mark.parametrize("how", ["scale", "our reader", "napari's reader"])
def test_a_ratio_is_that_of_the_picture_as_it_is_shown(viewer, make, npe2pm, tmp_path, noise, how):
    Image.fromarray(noise).save(path := tmp_path / "a.png", dpi=(50, 100))
    if how == "scale":
        viewer.add_image(noise, scale=(1, 2))
    elif how == "our reader":
        assert list(viewer.add_layer(Layer.create(*opened(path))).scale) == [1, 2]
    else:
        npe2pm.register(PluginManifest.from_distribution("napari"))
        viewer.open(path)
    panel = make(SeamPanel)
    panel.size_box.preset.setCurrentText("1:1")
    assert panel.size_box.shape == (40, 20)
