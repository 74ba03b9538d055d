"""The quality of edits that follow motion.

Pass a folder of DAVIS 2016 clips (Perazzi et al.) at 640 × 360, each with the folders frames and masks.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scores import fill_scores, moving_holes, shake, subject_score

import napari_retarget as nr

TUNED_ON = "blackswan", "car-roundabout", "horsejump-high"
RGB = {"axes": (1, 2), "channel_axis": 3}
COLUMNS = "subject score", "shake", "score of one shared crop", "tracked overlap", "dB over single frames"


def read_clip(folder):
    frames = [Image.open(path).convert("RGB") for path in sorted((folder / "frames").iterdir())]
    masks = [Image.open(path).convert("L") for path in sorted((folder / "masks").iterdir())]
    return np.array(frames), np.array(masks) > 0


def reframing(frames, masks):
    mappings = nr.resize_stack(frames, (360, 202), solve="follow", **RGB).mappings
    coordinates = np.array([mapping.coordinates for mapping in mappings])
    shared = nr.resize_stack(frames, (360, 202), "crop", **RGB).mapping.coordinates
    shown = np.flatnonzero(masks.any(axis=(1, 2)))
    followed = np.mean([subject_score(coordinates[time], masks[time]) for time in shown])
    return followed, shake(coordinates), np.mean([subject_score(shared, masks[time]) for time in shown])


def tracking(frames, masks):
    found = nr.track(frames, masks[0], **RGB)
    shared, either = ((both[1:]).sum(axis=(1, 2)) for both in (found & masks, found | masks))
    return np.mean(np.where(either, shared / either.clip(1), 1))


def removal(frames):
    """Every third frame is scored, because filling single frames is slow."""
    holes = moving_holes(frames.shape[:3])
    blanked = frames * ~holes[..., None]
    filled = nr.remove_stack(blanked, holes, **RGB).image
    gains = []
    for time in range(0, len(frames), 3):
        alone = nr.remove(blanked[time], holes[time]).image
        ours, single = (fill_scores(one, frames[time], holes[time])[0] for one in (filled[time], alone))
        gains.append(ours - single)
    return np.mean(gains)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    print("Columns:", ", ".join(COLUMNS))
    rows = {True: [], False: []}
    for folder in sorted(path for path in Path(sys.argv[1]).iterdir() if path.is_dir()):
        frames, masks = read_clip(folder)
        rows[folder.name in TUNED_ON].append(
            row := [*reframing(frames, masks), tracking(frames, masks), removal(frames)]
        )
        print(f"{folder.name:20}", np.round(row, 3), flush=True)
    print(f"{'Tuned on':20}", np.mean(rows[True], axis=0).round(3))
    print(f"{'Set aside':20}", np.mean(rows[False], axis=0).round(3), "targets 0.92, 0.5, none, 0.65, 3")
