"""Tearable warping's speed, and GrabCut beside OpenCV's."""

import csv
import sys
import time
from functools import partial
from itertools import cycle
from pathlib import Path

import cv2
import numpy as np
from measuring import photo, report
from scores import overlap, trial_hole
from subjects import photographs

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.perception.selection import grabcut


def ours(image, top, left, bottom, right):
    region = np.zeros(image.shape[:2], bool)
    region[top:bottom, left:right] = True
    return grabcut.segment(image, region, False, silent)


def opencv(image, top, left, bottom, right):
    mask = np.zeros(image.shape[:2], np.uint8)
    cv2.grabCut(image, mask, (left, top, right - left, bottom - top), None, None, 5, cv2.GC_INIT_WITH_RECT)
    return mask % 2 == 1


def cut_outs(segment):
    """The mean seconds and overlap, from the boxes in boxes.csv."""
    with (Path(sys.argv[1]) / "boxes.csv").open() as file:
        boxes = {Path(row[0]).stem: [int(side) for side in row[2:]] for row in list(csv.reader(file))[1:]}
    rows = []
    for name, image, truth in photographs():
        if not rows:
            segment(image, *boxes[name])
        start = time.perf_counter()
        mask = segment(image, *boxes[name])
        rows.append((time.perf_counter() - start, overlap(mask, truth)))
    return np.mean(rows, axis=0)


def drag(image, options):
    live, steps = nr.LiveTear(image, options), cycle(range(-20, 20))
    return lambda: live.preview([(0, next(steps)), (0, 0)])


if __name__ == "__main__":
    image, hole = photo(1024, 768), trial_hole((768, 1024), 0)
    options = nr.Tear([nr.TearObject(np.roll(hole, shift, axis=1)) for shift in (-150, 300)])
    report("half the width, two objects", partial(nr.resize, image, (768, 512), options), 3)
    report("a drag step", drag(image, options), 0.035, 30)
    for segment in (ours, opencv):
        print(
            "GrabCut, {}: {:.3f} s, overlap {:.3f}".format(segment.__name__, *cut_outs(segment)), flush=True
        )
