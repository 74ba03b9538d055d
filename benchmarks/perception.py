"""What it costs to look at a new picture, and to answer a click."""

import itertools
import tracemalloc
from functools import partial

import numpy as np
from growth import kilobytes
from measuring import forget, photo, report, seconds

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.scene import Scene
from napari_retarget.perception.content import perceived

INCLUDE, EXCLUDE = [(0.52, 0.49)], [(0.39, 0.59)]  # on the motorcycle, as shares of its picture's sides
SMALL = 0.13, 0.76  # on a box on the shelves


def look(image):
    return perceived(Scene(image), silent)


def further_clicks(image, include, place):
    """Each call corrects at another pixel, so that its answer is not remembered."""
    shifts = itertools.count()
    return lambda: nr.select(image, include, [place + np.array([0, next(shifts)])])


def peak_megabytes(image):
    forget()
    tracemalloc.start()
    look(image)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    before, first = kilobytes("VmRSS"), seconds(partial(look, photo(640, 480)), 1, warm=False)
    print(f"a process's first picture takes {first:.2f} s, with loading the weights and the kernels")
    print(f"those take {(kilobytes('VmRSS') - before) / 1000:.0f} MB")
    for width, height, target in ((1024, 768, 0.2), (4000, 3000, 1)):
        image = photo(width, height)
        report(f"features and maps, {width} × {height}", partial(look, image), 0.8)
        print(f"and at most {peak_megabytes(image):.0f} MB more (target 400 in all)")
        include, exclude = (np.multiply(clicks, (height, width)) for clicks in (INCLUDE, EXCLUDE))
        report("a first click", partial(nr.select, image, include), 4)
        report(
            "a first click on a small object",
            partial(nr.select, image, [np.multiply(SMALL, (height, width))]),
            4,
        )
        nr.select(image, include)
        report("a further click", further_clicks(image, include, exclude[0]), target, 15, remembering=True)
    nr.select(photo(6000, 4000), [np.multiply(INCLUDE[0], (4000, 6000))])
    print(f"the peak, after a click at 24 megapixels: {kilobytes('VmHWM') / 1000:.0f} MB (target 1200)")
