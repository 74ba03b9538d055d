"""Seam carving beside liblqr and the seam-carving package: a quarter of the width removed."""

import os
import statistics
import subprocess
import sys
import tracemalloc
from functools import partial
from unittest import mock

import liblqr
from measuring import PHOTOS, photo, seconds

import napari_retarget as nr

TARGETS = {(1024, 768): 15, (2048, 1536): 20, (4000, 3000): 15}  # times as fast as liblqr


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def beside_a_busy_core():
    carve = partial(nr.resize, photo(2048, 1536), (1536, 1536), "seams")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        rounds = []
        for _ in range(3):
            with mock.patch.dict(os.environ, NAPARI_RETARGET_THREADS="1"):
                alone = seconds(carve, 7)
            rounds.append(seconds(carve, 7) / alone)
        busy.kill()
    print(f"beside a busy core: {statistics.median(rounds):.2f} times the time of one thread (target 1)")


def main():
    beside_a_busy_core()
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
    import seam_carving

    package = seconds(lambda: seam_carving.resize(image, (768, 768), energy_mode="forward"), 1)
    print(f"seam-carving package, 1024 × 768 motorcycle, forward energy: {package:.2f} s")
    command = [sys.executable, "-m", "napari_retarget", "--help"]
    print(f"--help: {seconds(lambda: subprocess.run(command, capture_output=True)):.2f} s (target 0.5)")


if __name__ == "__main__":
    main()
