"""Photographs, timing and the unit L, for all the benchmarks."""

import statistics
import time
from functools import cache

import liblqr
import numpy as np
from PIL import Image
from skimage import data

from napari_retarget.methods.auto import survey
from napari_retarget.perception.network import features, looks
from napari_retarget.perception.selection import objects

PHOTOS = {"motorcycle": lambda: data.stereo_motorcycle()[0], "coffee": data.coffee, "rocket": data.rocket}


def photo(width, height, name="motorcycle"):
    return np.asarray(Image.fromarray(PHOTOS[name]()).resize((width, height), Image.LANCZOS))


def forget():
    """Make every picture new to the network, so that a time includes its pass."""
    features._remembered.clear()
    looks._remembered.clear()
    objects._remembered.clear()
    survey._remembered_look.cache_clear()


def seconds(work, repeats=5, warm=True, remembering=False):
    """The median time of `work()`."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        if not remembering:
            forget()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def standard_job():
    """The seconds that liblqr takes to narrow 1024 × 768 to 768 wide."""
    image = photo(1024, 768)
    return seconds(lambda: liblqr.narrow(image, 768), 1, warm=False, remembering=True)


@cache
def unit():
    """L: the usual time of the standard job."""
    found = statistics.median(standard_job() for _ in range(5))
    print(f"L = {found:.3f} s")
    return found


def report(label, work, target, repeats=5, warm=True, remembering=False):
    """Print the time of `work` in L, beside its target. It takes turns with liblqr, since speed drifts."""
    if warm:
        work()
    rounds = [(standard_job(), seconds(work, 1, False, remembering)) for _ in range(repeats)]
    rounds += [(standard_job(), np.nan) for _ in range(3 - repeats)]
    length, taken = np.nanmedian(rounds, axis=0)
    verdict = "met" if taken / length <= target else "MISSED"
    print(f"{label:58} {1000 * taken:8.1f} ms {taken / length:7.3f} L   target {target:g} L: {verdict}")
