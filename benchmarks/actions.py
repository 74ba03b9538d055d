"""How many actions with a real mouse a job takes, from the opened picture, saving included.

Run it under Xvfb at 1366 × 768, with xdotool installed. Pass a folder for its outputs and screenshots,
COCO's photograph 625 (three people), and CellProfiler's time-lapse of an embryo.
"""

import os
import shutil
import subprocess
import sys
import time
import traceback
from pathlib import Path
from threading import Thread

import napari
import numpy as np
from qtpy.QtCore import QPoint, QSettings, Qt, QTimer
from qtpy.QtWidgets import QApplication, QPushButton, QTreeView
from superqt.utils import ensure_main_thread

from napari_retarget.plugin.controls.dock import front_panel
from napari_retarget.plugin.launch import dock_first_panel

PEOPLE = (290, 225), (235, 335), (280, 485)  # a point on each, in the photograph
SPECK = 84, 142  # in the time-lapse
TICK_MILLISECONDS = 10


def in_window(function):
    """Its value, from the main thread. That also answers while a dialog is open."""
    return ensure_main_thread(function, await_return=True, timeout=30_000)()


class User:
    """A click, a double click, a drag and a key are one action each."""

    def __init__(self, viewer, folder):
        self.viewer, self.folder, self.count = viewer, folder, 0
        self.longest_stall, self._last_tick = 0, time.perf_counter()
        self._clock = QTimer(interval=TICK_MILLISECONDS, timeout=self._tick)
        self._clock.start()

    @property
    def panel(self):
        return in_window(lambda: front_panel(self.viewer))

    def act(self, *command):
        subprocess.run(["xdotool", *map(str, command)], check=True)
        self.count += 1
        self.wait()

    def wait(self):
        time.sleep(0.6)
        while in_window(lambda: front_panel(self.viewer).runner.busy):
            time.sleep(0.1)

    def click(self, widget, where=lambda widget: widget.rect().center(), repeat=1):
        point = in_window(lambda: widget.mapToGlobal(where(widget)))
        self.act(
            "mousemove", point.x(), point.y(), "sleep", 0.1, "click", "--repeat", repeat, "--delay", 60, 1
        )

    def click_picture(self, world):
        camera = self.viewer.scene.camera
        down, across = (np.array(world) - camera.center[-2:]) * camera.zoom
        canvas = self.viewer.window._qt_viewer.canvas.native
        self.click(canvas, lambda canvas: canvas.rect().center() + QPoint(round(across), round(down)))

    def click_entry(self, view, text, repeat=1):
        def where(_):
            first = view.model().index(0, 0, view.rootIndex())
            return view.visualRect(view.model().match(first, Qt.ItemDataRole.DisplayRole, text)[0]).center()

        self.click(in_window(view.viewport), where, repeat)

    def confirm_dialog(self):
        dialog = in_window(QApplication.activeModalWidget)
        self.click(in_window(lambda: next(filter(QPushButton.isDefault, dialog.findChildren(QPushButton)))))

    def open(self, path):
        """It is not counted."""
        copy = Path(shutil.copy(path, self.folder))
        self.click(self.panel.strip.buttons["Auto"])
        panel = self.panel
        in_window(lambda: panel.files.open(copy))
        self.wait()
        self.count = self.longest_stall = 0

    def report(self, job, target):
        panel = self.panel
        name = self.folder / f"{job.split()[-1]}.png"
        in_window(lambda: QApplication.primaryScreen().grabWindow(0).save(str(name)))
        print(f"{job}: {self.count} actions (target {target}), longest stall {self.longest_stall:.2f} s")
        print("   ", in_window(panel.runner.message.text), flush=True)

    def _tick(self):
        now = time.perf_counter()
        self.longest_stall, self._last_tick = max(self.longest_stall, now - self._last_tick), now


def jobs(user, people, time_lapse):
    user.open(people)
    user.click(user.panel.strip.buttons["Remove"])
    user.click_picture(PEOPLE[2])
    user.click(user.panel.files.save_button)
    user.report("Remove a person with their shadow", 3)

    user.open(people)
    user.click(user.panel.strip.buttons["Tear"])
    for point in PEOPLE:
        user.click_picture(point)
    user.click(user.panel.size_box.preset)
    user.click_entry(in_window(user.panel.size_box.preset.view), "1:1")
    user.click(user.panel.files.save_button)
    user.report("Tearable warp of three people", 7)
    user.click(user.panel.projects.project_button)
    user.confirm_dialog()

    user.open(time_lapse)
    cells = user.viewer.layers[-1].data[..., 1] > 120
    in_window(lambda: user.viewer.add_labels(cells, name="cells"))
    user.click(user.panel.strip.buttons["Remove"])
    user.click_picture(SPECK)
    user.click(user.panel.history_box.follow_button)
    user.click(
        user.panel.history_box.follow_menu, lambda menu: menu.actionGeometry(menu.actions()[0]).center()
    )
    user.click(user.panel.projects.record_button)
    user.confirm_dialog()
    user.report("Remove a speck from a time-lapse, with labels and a record", 6)

    in_window(user.viewer.layers.clear)
    user.count = user.longest_stall = 0
    user.click(user.panel.files.open_button)
    files = in_window(lambda: QApplication.activeModalWidget().findChild(QTreeView))
    user.click_entry(files, f"{people.stem}.retarget", repeat=2)
    user.report("Go on the next day", 2)


def main(folder, people, time_lapse):
    folder.mkdir(exist_ok=True)
    os.environ["XDG_STATE_HOME"] = str(folder)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    viewer = napari.Viewer()
    viewer.window.set_geometry(0, 0, 1366, 768)
    dock_first_panel(viewer)
    user = User(viewer, folder)

    def work():
        try:
            jobs(user, people, time_lapse)
        except Exception:
            traceback.print_exc()
            user.report("It has failed", 0)
        os._exit(0)

    Thread(target=work, daemon=True).start()
    napari.run()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        raise SystemExit(__doc__)
    main(*(Path(name).absolute() for name in sys.argv[1:]))
