"""A folder's throughput with two workers against one, start-up included. Each worker has one thread."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measuring import PHOTOS, photo, seconds
from PIL import Image

COPIES = 12

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in PHOTOS:
            for copy in range(COPIES):
                Image.fromarray(photo(1024, 768, name)).save(Path(folder) / f"{name}{copy}.jpg")
        command = [
            sys.executable,
            "-m",
            "napari_retarget",
            "resize",
            folder,
            "-o",
            f"{folder}/out",
            "--size",
            "1:1",
        ]
        one, two = (
            seconds(
                partial(
                    subprocess.run,
                    [*command, "--overwrite", "--workers", workers],
                    check=True,
                    capture_output=True,
                ),
                1,
                warm=False,
            )
            for workers in "12"
        )
    print(f"{one:.1f} s and {two:.1f} s: {one / two:.2f} times as fast (target 1.6)")
