"""Record the README's animation, by sending mouse and key events to a real window.

It needs a display. Run it from the repository's root with `python -m scripts.animation`.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import napari
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from qtpy.QtCore import QPoint, QSettings
from qtpy.QtTest import QTest
from skimage import data

from napari_retarget.plugin.controls.dock import front_panel
from tests.plugin import mouse

PATH = Path(__file__).parents[1] / "docs" / "pictures" / "editor.webp"
WINDOW = 1366, 740  # pixels
FILM_WIDTH = 1024  # pixels
STEP, PAUSE = 60, 1400  # milliseconds for a frame of a movement, and for a look at a result
STEPS = 8  # frames in a movement
ARROW = np.array([(0, 0), (0, 24), (6, 18), (11, 28), (15, 26), (10, 17), (18, 17)])
ROCKET = np.array([250, 322])


class Film:
    """Screenshots of a viewer, with a pointer and a caption drawn on them."""

    def __init__(self, viewer):
        self.viewer = viewer
        self.panel = front_panel(viewer)
        self.caption = ""
        self.pointer = np.divide(WINDOW, 2)  # x and y, in the window
        self._canvas = viewer.window._qt_viewer.canvas.native
        self._frames, self._durations = [], []

    def shoot(self, duration=STEP):
        mouse.settle()
        frame = Image.fromarray(self.viewer.screenshot(canvas_only=False, flash=False)[..., :3])
        pen = ImageDraw.Draw(frame)
        place = self._in_window(self._canvas, (self._canvas.width() / 2, 50))
        pen.text(
            tuple(place),
            self.caption,
            "white",
            ImageFont.load_default(30),
            anchor="mm",
            stroke_width=2,
            stroke_fill="black",
        )
        pen.polygon((self.pointer + ARROW).ravel().tolist(), "white", "black")
        frame.thumbnail((FILM_WIDTH, FILM_WIDTH), Image.LANCZOS)
        self._frames.append(frame)
        self._durations.append(duration)

    def shoot_result(self):
        while self.panel.runner.busy:
            QTest.qWait(20)
        self.shoot(PAUSE)

    def press(self, button):
        self.go_to_widget(button)
        mouse.press(button)

    def switch_to(self, tool, caption):
        self.caption = caption
        self.press(self.panel.strip.buttons[tool])
        self.panel = front_panel(self.viewer)
        self.shoot(4 * STEP)

    def go_to_pixel(self, world):
        self._glide(self._on_canvas(world))

    def go_to_widget(self, widget):
        self._glide(self._in_window(widget, (widget.width() / 2, widget.height() / 2)))

    def drag(self, start, end):
        def shoot_at(world):
            self.pointer = self._on_canvas(world)
            self.shoot()

        self.go_to_pixel(start)
        mouse.drag(self.viewer, *np.linspace(start, end, STEPS), each=shoot_at)

    def save(self):
        first, *rest = self._frames
        first.save(PATH, save_all=True, append_images=rest, duration=self._durations, loop=0, quality=80)

    def _glide(self, end):
        for point in np.linspace(self.pointer, end, STEPS):
            self.pointer = point
            self.shoot()

    def _on_canvas(self, world):
        point = mouse.on_canvas(self.viewer, world)
        return self._in_window(self._canvas, (point.x(), point.y()))

    def _in_window(self, widget, point):
        corner = widget.mapTo(widget.window(), QPoint())
        return np.add((corner.x(), corner.y()), point)


def record(film):
    film.switch_to("Remove", "Click an object, and it is gone")
    film.go_to_pixel(ROCKET)
    mouse.click(film.viewer, ROCKET)
    film.shoot_result()

    film.caption = "Undo"
    film.press(film.panel.history_box.undo_button)
    film.shoot_result()

    film.switch_to("Move", "Drag it elsewhere")
    start = np.array(film.panel.outputs.result_layer.data_to_world(ROCKET))
    film.drag(start, start - (0, 75))
    film.shoot_result()

    film.switch_to("Auto", "Make it square")
    ratios = film.panel.size_box.preset
    film.go_to_widget(ratios)
    QTest.keyClicks(ratios, "1:1")
    film.shoot_result()

    film.caption = "Compare"
    film.press(film.panel.history_box.side_by_side)
    film.shoot_result()


if __name__ == "__main__":
    settings = TemporaryDirectory()  # The user's own choice of view is neither used nor changed.
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, settings.name)
    viewer = napari.Viewer()
    viewer.window.resize(*WINDOW)
    viewer.add_image(data.rocket(), name="rocket")
    film = Film(viewer)
    record(film)
    film.save()
    viewer.close()
