"""Five everyday jobs, each within its number of mouse and key actions from an open picture and panel."""

import numpy as np
import pytest
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog
from skimage import data

from napari_retarget.plugin.controls.history_box import EVERY_LAYER
from tests.helpers import moving_dot
from tests.plugin import mouse

LEFT = Qt.MouseButton.LeftButton
COIN, OTHER_COIN = (125, 205), (197, 275)


class User:
    """Does things with real events, waits for the panel after each, and counts them."""

    def __init__(self, window, panel_name, finish):
        self.window, self.panel, self._finish = window, mouse.dock(window, panel_name), finish
        self.actions = 0

    @property
    def result(self):
        return self.panel.outputs.result_layer

    @property
    def mapping(self):
        return self.result.metadata["retarget"]["mapping"]

    def _did(self, count=1):
        self.actions += count
        mouse.settle()
        self._finish(self.panel)

    def press(self, button):
        mouse.press(button)
        self._did()

    def click(self, world):
        mouse.click(self.window, world)
        self._did()

    def drag(self, start, end):
        mouse.drag(self.window, *np.linspace(start, end, 5))
        self._did()

    def choose(self, box, text):
        """A click opens the list, and another takes the entry."""
        mouse.press(box)
        QTest.qWait(600)  # Qt ignores a release that comes as soon as a double click would
        entries = box.view()
        place = entries.visualRect(box.model().index(box.findText(text), 0)).center()
        QTest.mouseMove(entries.viewport(), place)
        QTest.mouseClick(entries.viewport(), LEFT, pos=place)
        self._did(2)
        assert box.currentText() == text

    def tick(self, menu, text):
        menu.popup(self.panel.mapToGlobal(self.panel.rect().center()))  # as its button does, without blocking
        (action,) = [action for action in menu.actions() if action.text() == text]
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self._did(2)

    def type_into(self, field, text):
        """A double click selects the number, and typing replaces it."""
        QTest.mouseDClick(field.lineEdit(), LEFT)
        field.selectAll()
        QTest.keyClicks(field, text)
        self._did(2)


@pytest.fixture
def user(window, finish):
    return lambda panel_name: User(window, panel_name, finish)


def test_make_it_square_and_save(window, user, tmp_path, monkeypatch):
    """The file dialog is the system's, and takes one more key to accept the name that we suggest."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, title, name, kinds: (name, ""))
    window.add_image(data.chelsea(), name="cat")
    user = user("Auto resize")
    user.choose(user.panel.size_box.preset, "1:1")
    user.press(user.panel.files.save_button)
    assert user.actions + 1 <= 4
    assert Image.open(tmp_path / "cat result.png").size == (300, 300)


def test_remove_an_object_and_a_further_one(window, user):
    image = window.add_image(data.coins()).data
    user = user("Remove object")
    user.click(COIN)
    assert np.isnan(user.mapping.apply_points([COIN])).all()
    user.click(user.result.data_to_world(OTHER_COIN))
    assert np.isnan(user.mapping.apply_points([COIN, OTHER_COIN])).all()
    assert user.actions == 2
    assert 2000 < (user.result.data != image).sum() < 8000
    assert [layer.name for layer in window.layers] == ["Image", "Image result", "painted marks of Image"]


def test_move_an_object(window, user):
    window.add_image(data.cell())
    user = user("Rearrange")
    user.drag((375, 430), (200, 200))
    assert user.actions == 1
    np.testing.assert_allclose(user.mapping.apply_points([(345, 430)]), [(170, 200)], atol=3)


def test_tearable_warp_with_one_object_and_its_handle(window, user):
    window.add_image(data.cell())
    user = user("Tearable warp")
    user.click((375, 430))
    assert user.panel.history().marks.all[0].shows_foot
    user.press(user.panel.marks.buttons["handle"])
    user.drag((340, 390), (340, 470))
    assert not user.panel.history().marks.all[0].shows_foot
    user.press(user.panel.runner.run_button)
    assert user.actions == 4
    (cell,) = user.result.metadata["retarget"]["options"]["objects"]
    np.testing.assert_allclose(cell.handles, [[(340, 390), (340, 470)]], atol=2)
    assert user.mapping.apply_labels(cell.mask).sum() == cell.mask.sum() > 8000


def test_narrow_a_two_channel_time_lapse_with_its_labels(window, user):
    film, cells = moving_dot()
    window.add_image(np.stack([film, film[:, ::-1] // 2]), channel_axis=0, name=["green", "red"])
    labels = window.add_labels(cells * np.arange(1, 7)[:, None, None], name="cells")
    user = user("Seam carving")
    user.tick(user.panel.history_box.follow_menu, EVERY_LAYER)
    user.choose(user.panel.marks.pickers["protect"], "cells")
    user.type_into(user.panel.size_box.sides[1], "60")
    user.press(user.panel.runner.run_button)
    assert user.actions == 7
    for name in ("green", "red", "cells"):
        result = window.layers[f"{name} result"]
        assert (result.data.shape, result.blending) == ((6, 48, 60), window.layers[name].blending)
    assert window.layers.index("green result") < window.layers.index("red result")
    np.testing.assert_array_equal(
        np.bincount(window.layers["cells result"].data.ravel())[1:], np.bincount(labels.data.ravel())[1:]
    )
