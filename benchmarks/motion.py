"""The quality of edits that follow motion.

Pass a folder of DAVIS 2016 clips (Perazzi et al.) at 640 × 360, each with the folders frames and masks.
Any further arguments name the clips to measure.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scores import deepest_point, fill_scores, moving_holes, shake, subject_score

import napari_retarget as nr

SET_ASIDE = "blackswan", "breakdance"
RGB = {"axes": (1, 2), "channel_axis": 3}
COLUMNS = {  # with their targets
    "subject score": 0.92,
    "shake": 0.5,
    "tracked overlap": 0.83,
    "left by a click": 0.03,
    "altered by it": 2.5,
    "dB over single frames": 3.8,
}


def read_clip(folder):
    frames = [Image.open(path).convert("RGB") for path in sorted((folder / "frames").iterdir())]
    masks = [Image.open(path).convert("L") for path in sorted((folder / "masks").iterdir())]
    return np.array(frames), np.array(masks) > 0


def reframing(frames, masks):
    mappings = nr.resize_stack(frames, (360, 202), solve="follow", **RGB).mappings
    coordinates = np.array([mapping.coordinates for mapping in mappings])
    shown = np.flatnonzero(masks.any(axis=(1, 2)))
    pictures = (coordinates[time][~mappings[time].padded.all(axis=1)] for time in shown)
    return np.mean(list(map(subject_score, pictures, masks[shown]))), shake(coordinates)


def tracking(frames, masks):
    found = nr.track(frames, masks[0], **RGB)
    shared, either = ((both[1:]).sum(axis=(1, 2)) for both in (found & masks, found | masks))
    return np.mean(np.where(either, shared / either.clip(1), 1))


def clicked(frames, masks):
    """The share of the object that one click leaves, and how many times its area the removal alters."""
    result = nr.remove_stack(frames, nr.Pick([deepest_point(masks[0])]), **RGB)
    altered = (result.image != frames).any(axis=3)
    return 1 - altered[masks].mean(), altered.sum() / masks.sum()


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
    print("Columns:", ", ".join(f"{name} (target {target})" for name, target in COLUMNS.items()))
    rows = {}
    for folder in sorted(path for path in Path(sys.argv[1]).iterdir() if path.is_dir()):
        if folder.name in sys.argv[2:] or not sys.argv[2:]:
            frames, masks = read_clip(folder)
            row = [
                *reframing(frames, masks),
                tracking(frames, masks),
                *clicked(frames, masks),
                removal(frames),
            ]
            rows[folder.name] = row
            print(f"{folder.name:20}", np.round(row, 3), flush=True)
    print(f"{'All':20}", np.mean(list(rows.values()), axis=0).round(3))
    if aside := [rows[name] for name in SET_ASIDE if name in rows]:
        print(f"{'Set aside':20}", np.mean(aside, axis=0).round(3))
