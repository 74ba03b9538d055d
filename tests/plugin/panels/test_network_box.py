"""What a panel does with the network: looking ahead, the download, the notice and the overlays."""

import shutil
import time

import pytest
from skimage import data

from napari_retarget.perception.network import download, features, looks, weights
from napari_retarget.plugin.panels.remove import RemovePanel
from napari_retarget.plugin.panels.seams import SeamPanel
from napari_retarget.plugin.panels.warp import WarpPanel

PHOTO = data.astronaut()[::2, ::2]


@pytest.fixture
def open_panel(viewer, qtbot):
    def make(kind=WarpPanel):
        viewer.add_image(PHOTO, name="photo")
        qtbot.addWidget(panel := kind(viewer))
        return panel

    return make


@pytest.fixture
def slow_download(monkeypatch, weights_files, tmp_path):
    """The weights are not there yet. They arrive once something is put into the list that this gives."""
    arrived = []

    def fetch(model, path, progress, patient):
        while not arrived:
            progress(0.25, f"{download.STAGE}, 22 of 88 MB")
            time.sleep(0.01)
        shutil.copyfile(weights_files[0], path)

    monkeypatch.delenv(weights.VARIABLE, raising=False)
    monkeypatch.setattr(weights.DINO, "_last", weights._Attempt(None))
    monkeypatch.setattr(download.Model, "place_in_cache", lambda model: tmp_path / download.FILE)
    monkeypatch.setattr(download, "download", fetch)
    yield arrived
    arrived.append(True)


def test_choosing_an_image_starts_on_its_features(open_panel, qtbot, run, weights_files):
    features._remembered.clear()
    panel = open_panel()
    qtbot.waitUntil(lambda: not panel.network_box.busy, timeout=60_000)
    assert any(one.view.shape[0] > 250 for one in features._remembered.values())
    assert panel.network_box.isHidden()
    run(panel)
    assert panel.outputs.result_layer.metadata["retarget"]["perception"] == "network"


def test_a_panel_for_clicks_also_starts_on_the_outlines(open_panel, qtbot, weights_files):
    looks._remembered.clear()
    panel = open_panel()
    qtbot.waitUntil(lambda: not panel.network_box.busy, timeout=60_000)
    assert not looks._remembered
    panel.marks.buttons["protect"].click()
    qtbot.waitUntil(lambda: not panel.network_box.busy, timeout=60_000)
    assert len(looks._remembered) == 1


def test_seam_carving_does_not_look_ahead(open_panel):
    assert not open_panel(SeamPanel).network_box.busy


def test_the_download_can_be_cancelled_and_taken_up_again(slow_download, open_panel, qtbot, run):
    panel = open_panel()
    qtbot.waitUntil(lambda: "22 of 88 MB" in panel.network_box.message.text())
    assert panel.network_box.bar.value() == 25
    panel.network_box.cancel_button.click()
    assert "napari-retarget download" in panel.network_box.message.text()
    run(panel)
    assert panel.outputs.result_layer.metadata["retarget"]["perception"] == "classical"

    panel.network_box.download_button.click()
    slow_download.append(True)
    qtbot.waitUntil(panel.network_box.isHidden, timeout=60_000)
    run(panel)
    assert panel.outputs.result_layer.metadata["retarget"]["perception"] == "network"


def test_sam_is_fetched_by_the_first_click_which_can_be_cancelled(
    monkeypatch, tmp_path, weights_files, open_panel, qtbot
):
    def fetch(model, path, progress, patient):
        while True:
            progress(0.25, f"{download.STAGE}, 39 of {model.megabytes} MB")
            time.sleep(0.01)

    monkeypatch.delenv(weights.VARIABLE, raising=False)
    monkeypatch.setattr(weights.SAM, "_last", weights._Attempt(None))
    monkeypatch.setattr(weights.SAM, "_path", lambda setting: tmp_path / download.FILE)
    monkeypatch.setattr(download, "download", fetch)
    panel = open_panel(RemovePanel)
    qtbot.waitUntil(lambda: not panel.network_box.busy, timeout=60_000)
    panel.selecting.click((200, 70), False)
    qtbot.waitUntil(lambda: "39 of 156 MB" in panel.runner.message.text(), timeout=60_000)
    panel.runner.cancel_button.click()
    qtbot.waitUntil(lambda: not list(tmp_path.iterdir()))
    assert (panel.runner.message.text(), panel.history().marks.all) == ("Cancelled.", [])


def test_damaged_weights_give_a_notice_in_the_panel(monkeypatch, tmp_path, open_panel, qtbot):
    (tmp_path / download.FILE).write_text("damaged")
    monkeypatch.setenv(weights.VARIABLE, str(tmp_path))
    panel = open_panel()
    qtbot.waitUntil(lambda: "are damaged" in panel.network_box.message.text(), timeout=60_000)


def test_what_it_sees_becomes_overlays(open_panel, viewer, finish, weights_files):
    panel = open_panel()
    panel.content_button.click()
    finish(panel)
    assert [layer.name for layer in viewer.layers[1:]] == [
        f"{kind} of photo" for kind in ("subjects", "heads", "lettering")
    ]
    assert viewer.layers["heads of photo"].data[58, 112] > 0.8
