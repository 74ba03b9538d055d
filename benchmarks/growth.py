"""The time and the peak memory of every operation at 1.2 and 12 megapixels. Each runs in a new process."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from measuring import forget, photo, unit
from scores import trial_hole

import napari_retarget as nr

SIZES = (1264, 948), (4000, 3000)


def resizing(method):
    return lambda image, hole: nr.resize(image, (len(image), image.shape[1] * 3 // 4), method)


JOBS = {
    **{name: resizing(name) for name in ("auto", "seams", "warp", "shiftmap", "multiop", "crop", "scale")},
    "tear": lambda image, hole: resizing(nr.Tear([nr.TearObject(hole)]))(image, hole),
    "remove": nr.remove,
    "rearrange": lambda image, hole: nr.rearrange(image, [nr.Move(hole, (0, -len(image) // 4))]),
    "segment": nr.segment,
}


def kilobytes(name):
    return int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0])


def measure(name, size):
    """Seconds, and megabytes beyond what the input and the libraries take. It needs Linux."""
    JOBS[name](photo(640, 480), trial_hole((480, 640), 0))
    image, hole = np.array(photo(*size)), trial_hole(size[::-1], 0)
    forget()
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, start = kilobytes("VmRSS"), time.perf_counter()
    JOBS[name](image, hole)
    return time.perf_counter() - start, (kilobytes("VmHWM") - before) / 1000


if __name__ == "__main__":
    unit()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in sys.argv[1:] or JOBS:
            cells = (
                "{:.2f} s | {:.0f} MB".format(*pool.submit(measure, name, size).result()) for size in SIZES
            )
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
