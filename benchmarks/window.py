"""The longest time for which the window stands still while a panel works on its sample. Needs a display."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import napari
import numpy as np
from measuring import unit
from qtpy.QtCore import QEventLoop, QTimer

PANELS = (
    "Auto resize",
    "Seam carving",
    "Scale and stretch",
    "Shift-map",
    "Tearable warp",
    "Multi-operator",
    "Remove object",
)
SETTLING = 0.5  # seconds, for the drawing that follows the work


def longest_stall(act: Callable[[], Any], busy: Callable[[], bool], settling: float = SETTLING) -> float:
    """The longest gap between the ticks of a timer, from `act` until the work is over."""
    loop, timer, ticks = QEventLoop(), QTimer(), [time.perf_counter()]
    last_busy = ticks[0]

    def tick() -> None:
        nonlocal last_busy
        ticks.append(time.perf_counter())
        if busy() or len(ticks) == 2:
            last_busy = ticks[-1]
        elif ticks[-1] > last_busy + settling:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(2)
    act()
    loop.exec()
    return float(np.diff(ticks).max())


def opened() -> napari.Viewer:
    viewer = napari.Viewer()
    viewer.window.resize(1366, 740)
    return viewer


def panel_stalls(name: str) -> list[float]:
    """For a first run, which makes the layers, and a second, which updates them."""
    viewer = opened()
    panel = viewer.window.add_plugin_dock_widget("napari-retarget", name)[1]
    longest_stall(panel.sample_button.click, lambda: False)
    stalls = [longest_stall(panel.runner.run_button.click, lambda: panel.runner.busy) for _ in range(2)]
    viewer.close()
    return stalls


def drag_step(name: str, pressed: Callable[[Any], Any]) -> float:
    """The median time from a move of the mouse until the result layer is given its new data."""
    viewer = opened()
    panel = viewer.window.add_plugin_dock_widget("napari-retarget", name)[1]
    panel.sample_button.click()
    longest_stall(panel.runner.run_button.click, lambda: panel.runner.busy)
    layer, arrivals, steps = panel.outputs.result_layer, [], []
    put = panel.outputs._put
    panel.outputs._put = lambda *arguments: arrivals.append(time.perf_counter()) or put(*arguments)
    start = np.array(layer.data_to_world(pressed(layer)))
    gesture = panel._grab(start)
    for travel in range(2, 42, 2):
        before = time.perf_counter()
        longest_stall(partial(gesture.move, start - (0, travel)), lambda: False, 0.15)
        steps.append(next(arrival for arrival in arrivals if arrival > before) - before)
    viewer.close()
    return float(np.median(steps))


def napari_stall() -> float:
    """For adding one image to a viewer that has a few, with no panel."""
    viewer, image = opened(), np.zeros((400, 600, 3), np.uint8)
    stalls = [longest_stall(lambda: viewer.add_image(image), lambda: False) for _ in range(5)]
    viewer.close()
    return float(np.median(stalls[2:]))


if __name__ == "__main__":
    for name, pressed in (
        ("Scale and stretch", lambda layer: np.subtract(layer.data.shape[:2], 0.5)),
        ("Tearable warp", lambda layer: (60, 200)),
    ):
        step = drag_step(name, pressed)
        print(f"{name}, a drag step: {1000 * step:.0f} ms, {step / unit():.3f} L (target 0.035)")
    print(f"napari alone, adding an image: {napari_stall():.2f} s")
    for name in PANELS:
        panel_stalls(name)  # loads the kernels
        print("{}: first run {:.2f} s, second {:.2f} s (target 0.1)".format(name, *panel_stalls(name)))
