"""Whole commands on ten seconds of 1280 × 720 at 30 frames a second, beside FFmpeg.

Pass the folder of one DAVIS clip, which is enlarged and played back and forth. A second argument is the
number of frames, if not 300. It needs the programs ffmpeg and GNU time.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import numpy as np
from measuring import standard_job, unit
from motion import read_clip
from PIL import Image

SIZE = 1280, 720
OURS = f"{sys.executable} -m napari_retarget"


def make_clip(folder, count):
    frames, masks = read_clip(folder)
    Image.fromarray(masks[0]).resize(SIZE).save("first.png")
    large = [Image.fromarray(frame).resize(SIZE, Image.LANCZOS) for frame in frames]
    with av.open("in.mp4", "w") as output:
        stream = output.add_stream("libx264", 30, {"preset": "veryfast"}, width=SIZE[0], height=SIZE[1])
        for number in np.resize([*range(len(large)), *range(len(large) - 2, 0, -1)], count):
            output.mux(stream.encode(av.VideoFrame.from_image(large[number])))
        output.mux(stream.encode(None))


def run(line):
    """Its seconds, and its peak memory in MB."""
    start = time.perf_counter()
    subprocess.run(
        ["/usr/bin/time", "-o", "peak", "-f", "%M", *line.split()], check=True, capture_output=True
    )
    return time.perf_counter() - start, int(Path("peak").read_text()) / 1000


def measure(count):
    length = unit()
    ffmpeg, _ = run("ffmpeg -y -i in.mp4 -vf crop=404:720 cropped.mp4")
    reframing = f"{OURS} resize in.mp4 --size 9:16 -o tall.mp4 --overwrite"
    rounds = [
        (*run(reframing), standard_job(), standard_job()) for _ in range(5)
    ]  # in turns, as speed drifts
    taken, memory, *lengths = np.median(rounds, axis=0)
    print(f"FFmpeg's crop: {ffmpeg:.1f} s")
    per_frame = taken / count / np.mean(lengths)
    print(f"Reframing: {taken:.1f} s, {per_frame:.3f} L a frame (target 0.09), {memory:.0f} MB")
    jobs = {
        "Tracking": ("track in.mp4 --mask first.png -o masks.tif", 0.5),
        "Removal": ("remove in.mp4 --mask masks.tif --margin 12 -o gone.mp4", 0.5),
    }
    for name, (line, target) in jobs.items():
        taken, memory = run(f"{OURS} {line}")
        per_frame = taken / count / length
        print(f"{name}: {taken:.1f} s, {per_frame:.3f} L a frame (target {target}), {memory:.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    clip, frame_count = Path(sys.argv[1]).absolute(), int(sys.argv[2]) if sys.argv[2:] else 300
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        make_clip(clip, frame_count)
        run(f"{OURS} warm")
        measure(frame_count)
