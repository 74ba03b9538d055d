"""Cross-validated quality: the subject score of each method that looks for subjects.

DATA and SCRATCH are as for scripts/fitting/fit.py, which must first be run with `--folds 0 1 2 3`.
Each photograph is measured with probes that were fitted without it, and none had a part in the settings.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from folds import is_set_aside, without
from PIL import Image
from scores import off_centre, subject_score

import napari_retarget as nr

METHODS = "auto", "crop", "warp", "shiftmap", "multiop"
LARGEST_MASK = 0.4  # of a picture of salient/


def set_aside(data, folder):
    """Each photograph's place in its folder, its name, its pixels and its labels."""
    ending = "_truth.png" if folder == "subjects" else ".png"
    for index, path in enumerate(sorted((data / folder).glob(f"*{ending}"))):
        name = path.name.removesuffix(ending)
        if folder == "subjects" or is_set_aside(name):
            source = next(
                one for kind in ("jpg", "png") if (one := path.with_name(f"{name}.{kind}")).exists()
            )
            labels = Image.open(path).convert("L")
            yield index, name, np.asarray(Image.open(source).convert("RGB")), np.asarray(labels)


def subject_scores(data, scratch, folder, methods):
    rows = []
    for index, name, image, truth in set_aside(data, folder):
        if folder == "subjects" or (truth > 128).mean() <= LARGEST_MASK:
            image, truth = off_centre(image, truth, index)
            with without(name, scratch):
                rows.append([halved(image, truth > 128, method) for method in methods])
    for method, (own, given, cropped) in zip(methods, np.mean(rows, axis=0), strict=True):
        print(
            f"{folder} ({len(rows)}), {method}: {own:.3f}, and {given:.3f} with the true mask; "
            f"gap {given - own:.3f} (target 0.025); {cropped:.0%} are plain crops",
            flush=True,
        )


def halved(image, subject, method):
    """The score by itself and with the true mask, and whether the first result is a plain crop."""
    shape = len(image), image.shape[1] // 2
    own, given = (
        nr.resize(image, shape, method, importance=one).mapping.coordinates for one in (None, subject)
    )
    is_crop = np.ptp(own - np.dstack(np.indices(shape)), axis=(0, 1)).max() < 1
    return subject_score(own, subject), subject_score(given, subject), is_crop


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", metavar="DATA", type=Path)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", nr.RetargetWarning)
    for folder in ("subjects", "salient"):
        subject_scores(arguments.data, arguments.scratch, folder, arguments.methods)
