"""Reading and writing 12 megapixels, beside an earlier commit: `python benchmarks/files.py COMMIT`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import tifffile
from measuring import photo
from PIL import Image

TARGET = 1.1  # times the earlier commit's time
ROUNDS = 3
TIMER = """
import sys, timeit
from pathlib import Path
from napari_retarget.files.reading import read_picture
from napari_retarget.files.writing import write_picture
source, output = map(Path, sys.argv[1:])
print(min(timeit.repeat(lambda: write_picture(output, read_picture(source)), number=1, repeat=3)))
"""


def write_sources(folder):
    image = photo(4000, 3000)
    exif = Image.Exif()
    exif[0x010F], exif[0x8769] = "Maker", {0x8827: 400}
    Image.fromarray(image).save(folder / "camera.jpg", quality=95, subsampling=0, exif=exif)
    Image.fromarray(image).save(folder / "web.jpg", quality=75)
    Image.fromarray(image).save(folder / "camera.tif", exif=exif.tobytes())
    tifffile.imwrite(folder / "16-bit.tif", image.astype("u2") * 257)
    tifffile.imwrite(
        folder / "microscope.ome.tif", image[..., 0].astype("u2"), metadata={"PhysicalSizeX": 0.2}
    )
    return sorted(folder.glob("*.*"))


def seconds_in(checkout, source):
    command = [sys.executable, "-c", TIMER, source, source.with_name(f"out{source.suffix}")]
    return float(subprocess.run(command, cwd=checkout, capture_output=True, check=True).stdout)


if __name__ == "__main__":
    project = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as earlier, tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", sys.argv[1]], cwd=project, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
        for source in write_sources(Path(folder)):
            rounds = [(seconds_in(project, source), seconds_in(earlier, source)) for _ in range(ROUNDS)]
            now, before = map(min, zip(*rounds, strict=True))
            print(
                f"{source.name:20} {now:.3f} s against {before:.3f} s: {now / before:.2f} (target {TARGET})"
            )
