"""Cross-validated quality of clicks, of boxes, and of what one click removes.

DATA and SCRATCH are as for scripts/fitting/fit.py, which must first be run with `--folds 0 1 2 3`.
Each picture is measured with probes that were fitted without it.
"""

import argparse
import csv
from functools import partial
from pathlib import Path

import numpy as np
from folds import without
from PIL import Image
from scores import clicks_overlap, deepest_point, overlap, taken

import napari_retarget as nr

INSTANCES = 3  # the largest of each COCO photograph
SMALLEST_INSTANCE = 0.005  # of its photograph
NUCLEI = 4  # of each micrograph


def read(path, mode=None):
    return np.asarray(Image.open(path).convert(mode))


def subjects(data):
    for path in sorted(data.glob("subjects/*_truth.png")):
        name = path.stem.removesuffix("_truth")
        yield name, read(next(path.parent.glob(f"{name}.*")), "RGB"), [read(path, "L")]


def instances(data):
    for path in sorted(data.glob("instances/*.png")):
        labels = np.asarray(Image.open(path))
        shares = np.bincount(labels.ravel())[1:] / labels.size
        numbers = [one + 1 for one in np.argsort(-shares)[:INSTANCES] if shares[one] > SMALLEST_INSTANCE]
        yield path.stem, read(path.with_suffix(".jpg"), "RGB"), [255 * (labels == one) for one in numbers]


def nuclei(data):
    rng = np.random.default_rng(1)
    for path in sorted(data.glob("cells/*_labels.png")):
        name, labels = path.stem.removesuffix("_labels"), np.asarray(Image.open(path))
        numbers = rng.permutation(np.unique(labels)[1:])[:NUCLEI]
        yield name, read(path.with_stem(name), "RGB"), [255 * (labels == one) for one in numbers]


def clicks(data, scratch):
    for pictures, targets in ((subjects, "0.92, 0.97"), (instances, "0.73, 0.85"), (nuclei, "0.75")):
        rows, firsts = [], []
        for name, image, truths in pictures(data):
            with without(name, scratch):
                own = [
                    [clicks_overlap(partial(nr.select, image), one, count) for count in (1, 3)]
                    for one in truths
                ]
            rows += own
            firsts += own[:1]
        print(
            f"{pictures.__name__} ({len(rows)}), one and three clicks: {np.mean(rows, axis=0).round(3)}",
            end="",
        )
        print(f"; each picture's first {np.mean(firsts, axis=0).round(3)} (targets {targets})", flush=True)


def boxes(data, scratch):
    with (data / "subjects" / "boxes.csv").open() as file:
        sides = {Path(row[0]).stem: list(map(int, row[2:])) for row in list(csv.reader(file))[1:]}
    overlaps = [overlap(nr.select(image, box=sides[name]), truth) for name, image, [truth] in subjects(data)]
    print(f"subjects, from a box: {np.mean(overlaps):.3f}", flush=True)


def shadows(data, scratch):
    rows = []
    for path in sorted(data.glob("shadows/*.jpg")):
        thing, shadow = (
            read(path.with_name(f"{path.stem}_{kind}.png"), "L") > 127 for kind in ("object", "shadow")
        )
        with without(path.stem, scratch):
            result = nr.remove(read(path, "RGB"), nr.Pick([deepest_point(thing)]))
        altered = (result.mapping.coordinates != np.dstack(np.indices(thing.shape))).any(axis=2)
        rows.append(taken(altered, thing, shadow))
    things, shades, others = np.transpose(rows)
    is_clean = (things >= 0.98) & (shades >= 0.8) & (others <= 0.3)
    print(f"a click takes {things.mean():.3f} of the object (0.97), {shades.mean():.3f} of its shadow (0.78)")
    print(f"and {others.mean():.3f} else; {is_clean.mean():.0%} are clean (50%)", flush=True)


if __name__ == "__main__":
    measures = {one.__name__: one for one in (clicks, boxes, shadows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", metavar="DATA", type=Path)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path)
    parser.add_argument("--measures", nargs="+", choices=measures, default=measures)
    arguments = parser.parse_args()
    for measure in arguments.measures:
        measures[measure](arguments.data, arguments.scratch)
