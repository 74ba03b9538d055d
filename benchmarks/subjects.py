"""The GrabCut photographs (Rother, Kolmogorov and Blake 2004), which are not part of this project.

Pass their folder as the first argument: NAME.jpg or NAME.png, each with NAME_truth.png.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from PIL import Image
from scores import off_centre, subject_score

import napari_retarget as nr


def photographs(folder=None):
    """Each photograph's name, pixels and truth."""
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    for truth in sorted(Path(folder or sys.argv[1]).glob("*_truth.png")):
        name = truth.name.removesuffix("_truth.png")
        path = next(truth.parent.glob(f"{name}.*"))
        yield name, np.asarray(Image.open(path).convert("RGB")), np.asarray(Image.open(truth).convert("L"))


def unseen_photographs(folder):
    """The number, path and pixels of each SOD photograph, but for every fourth, which tuned the fill."""
    for index, path in enumerate(sorted(Path(folder).glob("*.jpg"))):
        if index % 4:
            yield index, path, np.asarray(Image.open(path).convert("RGB"))


def mean_subject_score(method, protected=False, **arguments):
    """Over the photographs, each moved off centre and narrowed to half."""
    warnings.simplefilter("ignore", nr.RetargetWarning)  # some subjects are wider than half
    scores = []
    for index, (_, image, truth) in enumerate(photographs()):
        image, truth = off_centre(image, truth, index)
        shape, subject = (len(image), image.shape[1] // 2), truth > 128
        result = nr.resize(image, shape, method, subject if protected else None, **arguments)
        scores.append(subject_score(result.mapping.coordinates, subject))
    return np.mean(scores)
