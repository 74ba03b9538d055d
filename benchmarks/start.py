"""Whole commands, with an empty kernel cache and with a full one, beside ImageMagick's -liquid-rescale."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from measuring import photo, report, seconds
from PIL import Image
from scores import trial_hole

COMMANDS = {  # each with its target in L, when the cache is empty and when it is full
    "seams": ("resize {} --size 1:1 --method seams", 10, 2),
    "remove": ("remove {} --mask mask.png", 17, 3),
    "auto": ("resize {} --size 1:1", 28, 4.5),
}
AGAINST_IMAGEMAGICK = {(1024, 768): 2, (2048, 1536): 0.5}  # at most so many times its time


def run(job, source, cache):
    line = f"{COMMANDS[job][0].format(source)} -o out{Path(source).suffix} --overwrite"
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(
        [sys.executable, "-m", "napari_retarget", *line.split()],
        env=environment,
        check=True,
        capture_output=True,
    )


def cold_starts():
    image = photo(1024, 768)
    Image.fromarray(image).save("in.jpg", quality=92)
    Image.fromarray(trial_hole((768, 1024), 0)).save("mask.png")
    for dtype in ("uint8", "uint16", "float64"):
        tifffile.imwrite(
            f"{dtype}.tif", image.astype(dtype) * np.array(257 if dtype == "uint16" else 1, dtype)
        )
    for job, (_, first_target, later_target) in COMMANDS.items():
        report(f"{job}, empty cache", partial(run, job, "in.jpg", job), first_target, 1, warm=False)
        report(f"{job}, full cache", partial(run, job, "in.jpg", job), later_target, 7)
        for dtype in ("uint16", "float64"):
            first, second = (seconds(partial(run, job, f"{dtype}.tif", job), 1, warm=False) for _ in range(2))
            print(f"{job}, first {dtype}: {first - second:.2f} s more than its second run (target 1 L)")


def beside_imagemagick():
    for (width, height), target in AGAINST_IMAGEMAGICK.items():
        Image.fromarray(photo(width, height)).save("in.jpg", quality=92)
        command = [
            shutil.which("magick") or "convert",
            "in.jpg",
            "-liquid-rescale",
            f"{height}x{height}!",
            "out.jpg",
        ]
        peer = seconds(partial(subprocess.run, command, check=True), 3)
        ours = seconds(partial(run, "seams", "in.jpg", "seams"), 5)
        print(f"{width} × {height}: {ours:.2f} s against {peer:.2f} s: {ours / peer:.2f} (target {target})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        cold_starts()
        beside_imagemagick()
