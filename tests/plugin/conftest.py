import gc

import pytest
from napari.components import ViewerModel
from npe2 import PluginManifest
from qtpy.QtCore import QSettings

from napari_retarget.plugin.controls import safekeeping, settings
from napari_retarget.plugin.controls.jobs import warm_shapes
from napari_retarget.plugin.launch import has_display
from tests.plugin.mouse import settle


@pytest.fixture(autouse=True)
def _needs_a_display():
    if not has_display():
        pytest.skip("Qt needs a display; scripts/test provides one")


@pytest.fixture(autouse=True)
def _installed_manifest(npe2pm):
    """napari's test fixtures hide every plugin."""
    npe2pm.register(PluginManifest.from_distribution("napari-retarget"))


@pytest.fixture(autouse=True)
def _quick_collection():
    """napari collects garbage often, and numba's many objects make that slow."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _nothing_of_the_users(tmp_path, monkeypatch):
    """The panels' settings and the drafts of unsaved work."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    monkeypatch.setattr(safekeeping, "drafts_folder", lambda: tmp_path / "drafts")


@pytest.fixture(autouse=True)
def _shapes_are_ready():
    warm_shapes().outcome.result()


@pytest.fixture
def side_by_side(_nothing_of_the_users):
    """As if the user had chosen it the day before."""
    settings.settings().setValue(settings.SIDE_BY_SIDE, True)


@pytest.fixture
def viewer():
    """A viewer without a window, which is far quicker."""
    return ViewerModel()


@pytest.fixture
def window(make_napari_viewer):
    viewer = make_napari_viewer(show=True)
    viewer.window.resize(1366, 740)
    settle()
    return viewer


@pytest.fixture
def make(viewer, qtbot):
    """Makes a panel of a class, without a window."""

    def made(kind):
        qtbot.addWidget(panel := kind(viewer))
        return panel

    return made


@pytest.fixture
def finish(qtbot):
    """Waits for a panel's work, and returns its message."""

    def wait(panel):
        qtbot.waitUntil(lambda: not panel.runner.busy, timeout=180_000)
        return panel.runner.message.text()

    return wait


@pytest.fixture
def run(finish):
    def press(panel):
        panel.runner.run_button.click()
        return finish(panel)

    return press


@pytest.fixture
def show(finish):
    """Ticks an entry of a panel's Show menu, and returns the overlay of that name."""

    def tick(panel, name):
        panel.show_box.entries.aboutToShow.emit()
        (action,) = [action for action in panel.show_box.entries.actions() if action.text() == name]
        action.trigger()
        finish(panel)
        return panel.outputs.layer(name)

    return tick
