"""How long a user of the panels waits, and how long the window stands still. Needs a display."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import napari
import numpy as np
from measuring import forget, photo, unit
from qtpy.QtCore import QEventLoop, QTimer

import napari_retarget as nr

PANELS = (
    "Auto resize",
    "Seam carving",
    "Scale and stretch",
    "Shift-map",
    "Tearable warp",
    "Multi-operator",
    "Remove object",
)
OBJECTS = (330, 905), (110, 790), (385, 95), (90, 960), (560, 830), (330, 560)  # in the photograph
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
    history = panel.history()
    put = history._put_result
    history._put_result = lambda *arguments: arrivals.append(time.perf_counter()) or put(*arguments)
    start = np.array(layer.data_to_world(pressed(layer)))
    gesture = panel.grab(start)
    for travel in range(2, 42, 2):
        before = time.perf_counter()
        longest_stall(partial(gesture.move, start - (0, travel)), lambda: False, 0.15)
        steps.append(next(arrival for arrival in arrivals if arrival > before) - before)
    viewer.close()
    return float(np.median(steps))


def waited(act: Callable[[], Any], panel: Any) -> tuple[float, float]:
    """The time from `act` until the panel has shown its outcome, and the longest stall meanwhile."""
    times = [time.perf_counter()]

    def busy() -> bool:
        if len(times) == 1 and not panel.runner.busy:
            times.append(time.perf_counter())
        return len(times) == 1

    stall = longest_stall(act, busy)
    return times[1] - times[0], stall


def clicks_and_undos() -> None:
    """Objects go one by one from a photograph of 1024×768. The first click is on the source."""
    image = photo(1024, 768)
    nr.remove(image, nr.select(image, OBJECTS[:1]))  # loads the kernels
    forget()
    viewer = opened()
    viewer.add_image(image)
    panel = viewer.window.add_plugin_dock_widget("napari-retarget", "Remove object")[1]
    figures: dict[str, list[tuple[float, float]]] = {"after a pause": [], "at once": [], "undo": []}
    for number, point in enumerate(OBJECTS):
        pauses = number % 2 == 0
        if pauses:
            longest_stall(lambda: None, lambda: panel.network_box.busy)
        else:
            forget()  # as if the click came before the network had looked at the last result
        layer = panel.outputs.result_layer or panel.image.layer
        click = partial(panel.selecting.click, layer.data_to_world(point), False)
        figures["after a pause" if pauses else "at once"].append(waited(click, panel))
    figures["undo"] = [waited(panel.history_box.undo, panel) for _ in OBJECTS]
    viewer.close()
    for name, measured in figures.items():
        times, stalls = np.transpose(measured)
        label, target = ("Undo", 0.2) if name == "undo" else (f"From a click {name} to the object gone", 1.5)
        print(
            f"{label}: median {np.median(times) / unit():.2f} L, longest {times.max() / unit():.2f} L "
            f"(target {target}); stalls of {' '.join(f'{stall:.2f}' for stall in stalls)} s (target 0.1)"
        )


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
    clicks_and_undos()
    print(f"napari alone, adding an image: {napari_stall():.2f} s")
    for name in PANELS:
        panel_stalls(name)  # loads the kernels
        print("{}: first run {:.2f} s, second {:.2f} s (target 0.1)".format(name, *panel_stalls(name)))
