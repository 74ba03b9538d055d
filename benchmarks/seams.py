"""Seam carving beside liblqr and the seam-carving package: a quarter of the width removed."""

import subprocess
import sys
import tracemalloc
from functools import partial

import liblqr
import seam_carving
from measuring import PHOTOS, photo, seconds

import napari_retarget as nr

TARGETS = {(1024, 768): 8, (2048, 1536): 6, (4000, 3000): 4}  # times as fast as liblqr


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    for (width, height), target in TARGETS.items():
        small, narrow = width < 2000, width * 3 // 4
        for name in PHOTOS:
            image = photo(width, height, name)
            carve = partial(nr.resize, image, (height, narrow), "seams")
            ours = seconds(carve, 15 if small else 3, warm=small)
            peer = seconds(partial(liblqr.narrow, image, narrow), 3 if small else 1, warm=False)
            print(
                f"{width} × {height} {name:10} {ours:7.3f} s, liblqr {peer:6.2f} s: {peer / ours:4.1f} times "
                f"as fast (target {target}), {peak_bytes(carve) / width / height:.0f} bytes a pixel"
            )

    image = photo(1024, 768)
    package = seconds(lambda: seam_carving.resize(image, (768, 768), energy_mode="forward"), 1)
    print(f"seam-carving package, 1024 × 768 motorcycle, forward energy: {package:.2f} s")
    command = [sys.executable, "-m", "napari_retarget", "--help"]
    print(f"--help: {seconds(lambda: subprocess.run(command, capture_output=True)):.2f} s (target 0.5)")


if __name__ == "__main__":
    main()
