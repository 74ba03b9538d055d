"""The time and the peak memory of every operation at several sizes. Each runs in a new process."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from measuring import forget, photo, seconds, unit
from PIL import Image, ImageDraw
from scores import trial_hole

import napari_retarget as nr

SIZES = (1264, 948), (4000, 3000)
HUGE = 8164, 6124  # 50 megapixels, for removing and rearranging


def resizing(method):
    return lambda image, hole: nr.resize(image, (len(image), image.shape[1] * 3 // 4), method)


def wire(shape):
    """Seven pixels thick, and nearly from corner to corner."""
    mask = Image.new("1", shape[::-1])
    ImageDraw.Draw(mask).line([0, 0.1 * shape[0], shape[1], 0.9 * shape[0]], 1, 7)
    return np.array(mask)


JOBS = {
    **{name: resizing(name) for name in ("auto", "seams", "warp", "shiftmap", "multiop", "crop", "scale")},
    "tear": lambda image, hole: resizing(nr.Tear([nr.TearObject(hole)]))(image, hole),
    "remove": nr.remove,
    "rearrange": lambda image, hole: nr.rearrange(image, [nr.Move(hole, (0, -len(image) // 4))]),
    "wire": lambda image, hole: nr.remove(image, wire(hole.shape)),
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


def lazy_replay(count):
    """The seconds to render a Dask stack that has a task for each frame, as one of files has."""
    frame = photo(256, 256)
    frames = da.stack(
        [da.from_delayed(dask.delayed(np.copy)(frame), frame.shape, frame.dtype) for _ in range(count)]
    )
    mappings = nr.Mappings.repeating(nr.Mapping.scaling((256, 256), (256, 200)), count)
    return seconds(mappings.apply(frames).compute, 1, warm=False)


if __name__ == "__main__":
    unit()
    _, short, long = map(lazy_replay, (1, 100, 1000))
    print(f"Ten times as many lazy frames take {long / short:.1f} times as long")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in sys.argv[1:] or JOBS:
            sizes = (*SIZES, HUGE) if name in ("remove", "rearrange") else SIZES
            cells = (
                "{:.2f} s | {:.0f} MB".format(*pool.submit(measure, name, size).result()) for size in sizes
            )
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
