"""Auto at the sizes that people publish: smears, bent lines, padding, and whether pixels sway its choice.

DATA and SCRATCH are as for quality.py. The photographs are RetargetMe's, and COCO's that were set aside.
OpenCV finds the lines, so that the product does not judge itself. The results go on sheets in SCRATCH.
"""

import argparse
import warnings
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
from folds import is_set_aside, without
from PIL import Image
from scores import bent, smeared

import napari_retarget as nr
from napari_retarget.files.sheet import Cell, contact_sheet

FORMATS = "1080x1080", "1080x1920", "1920x1080"
TARGETS = {"smeared": "at most 4%", "bent": "at most 10%", "padded": "at most 15%", "same": "all"}


def photographs(data):
    for path in sorted(data.glob("retargetme/*/source.jpg")):
        yield path.parent.name, path
    for path in sorted(data.glob("instances/*.jpg")):
        if is_set_aside(path.stem):
            yield path.stem, path


def long_lines(image):
    """(N, 2, 2): those longer than a tenth of the picture."""
    found = cv2.createLineSegmentDetector().detect(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))[0]
    lines = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2)[..., ::-1]
    return lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T) > max(image.shape) / 10]


def is_same_composition(image, result):
    """Whether a result of a fifth of the size shows the same places, to a hundredth of the source."""
    small = nr.resize(image, np.floor_divide(result.mapping.shape, 5).tolist()).mapping
    is_shown = ~small.padded
    distances = abs(small.coordinates - result.mapping.coordinates[2::5, 2::5])[is_shown]
    return np.percentile(distances, 99) < max(image.shape) / 100


def measured(image, result):
    bent_share = bent(result.mapping.apply_points, long_lines(image))
    return {
        "smeared": smeared(result.mapping.coordinates) > 0.1,
        "bent": np.nan if np.isnan(bent_share) else bent_share > 0.15,
        "padded": result.details.chosen.name == "pad",
        "same": is_same_composition(image, result),
        "doubtful": bool(result.details.doubts),
    }


def report(paths, scratch):
    rows, chosen, cells = [], Counter(), {size: [] for size in FORMATS}
    for name, path in paths:
        image = np.asarray(Image.open(path).convert("RGB"))
        for size in FORMATS:
            with without(name, scratch):
                result = nr.resize(image, size)
                rows.append(measured(image, result))
            candidate = result.details.chosen.name
            chosen[candidate] += 1
            cells[size].append(Cell.of(result.image, False, f"{name}: {candidate}", result.details.doubts))
    for measure in rows[0]:
        values = np.array([row[measure] for row in rows], float)
        counts = f"{np.nansum(values):.0f} of {np.isfinite(values).sum()}"
        print(f"{measure}: {counts}, {np.nanmean(values):.1%} (target: {TARGETS.get(measure, 'none')})")
    print("Auto chooses:", dict(chosen.most_common()))
    for size in FORMATS:
        Image.fromarray(contact_sheet(cells[size])).save(scratch / f"sheet-{size}.jpg")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", metavar="DATA", type=Path)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", nr.RetargetWarning)
    report(photographs(arguments.data), arguments.scratch)
