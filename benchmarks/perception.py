"""What it costs to look at a new picture, and to answer a further click."""

import tracemalloc
from functools import partial

import numpy as np
from growth import kilobytes
from measuring import forget, photo, report, seconds

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.scene import Scene
from napari_retarget.perception.content import perceived

INCLUDE, EXCLUDE = [(0.52, 0.49), (0.65, 0.29)], [(0.39, 0.59)]  # as shares of the motorcycle's sides


def look(image):
    return perceived(Scene(image), silent)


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
    for width, height, target in ((1024, 768, 0.15), (4000, 3000, 1)):
        image = photo(width, height)
        report(f"features and maps, {width} × {height}", partial(look, image), 0.8)
        print(f"and at most {peak_megabytes(image):.0f} MB more (target 400 in all)")
        include, exclude = (np.multiply(clicks, (height, width)) for clicks in (INCLUDE, EXCLUDE))
        for name, clicks in (("second", (include, ())), ("third", (include, exclude))):
            report(f"a {name} click", partial(nr.select, image, *clicks), target, 15, remembering=True)
