"""Fit the probes, and write napari_retarget/perception/probes.npz.

The photographs are not part of this project. DATA is a folder that holds:

    salient/    NAME.jpg and its mask NAME.png, from SOD (Movahedi and Elder 2010), labelled by that
                study's participants on BSDS300 photographs (Martin, Fowlkes, Tal and Malik 2001)
    subjects/   NAME.jpg or NAME.png and NAME_truth.png, from the GrabCut set (Rother, Kolmogorov and
                Blake 2004), labelled by Microsoft Research Cambridge
    instances/  NAME.jpg and its instance labels NAME.png, from COCO (Lin et al. 2014), labelled by its
                crowd workers

The boxes in heads.csv are model-labelled.

With --folds, it writes SCRATCH/fold-N.npz instead, each fitted without one share of the photographs.
The benchmarks use those to measure every photograph with probes that never saw it.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from examples import all_pictures
from learning import fit_embedding, fit_probe
from selection import fit_selection

from napari_retarget.perception import probes
from napari_retarget.perception.cues import picture_cues, stroke_cues

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
from folds import FOLDS, fold_of


def fit(pictures):
    rng = np.random.default_rng(0)
    # Selection learns from what the subject probe and the embedding make of pictures that are new to them.
    names = sorted({one.name for one in pictures})
    first = set(rng.choice(names, len(names) // 2, replace=False))
    halves = [[one for one in pictures if (one.name in first) == side] for side in (True, False)]
    teachers = [(own, _subjects(other), _embedding(other)) for own, other in (halves, halves[::-1])]
    clicks, region, edges = fit_selection(teachers, rng)
    photographs = [(picture_cues(one.features)[None], not one.is_field) for one in pictures]
    words = [
        (stroke_cues(one.features), one.cover(one.lettering)) for one in pictures if one.lettering is not None
    ]
    return probes.Probes(
        photograph=fit_probe(photographs, units=4, decay=0.03, steps=200, rate=3e-3),
        subjects=_subjects(pictures),
        heads=fit_probe(_patches(pictures, "heads"), units=32, decay=2e-3, steps=3000, rate=3e-3),
        lettering=fit_probe(words, units=32, decay=5e-3, steps=3000, rate=3e-3),
        clicks=clicks,
        region=region,
        edges=edges,
        embedding=_embedding(pictures),
    )


def _subjects(pictures):
    """The tokens are held back more than the other cues, or the probe would learn these pictures' objects."""
    decay = np.full(pictures[0].cues.shape[1], 2e-3)
    decay[-pictures[0].features.tokens.shape[1] :] = 0.04
    return fit_probe(_patches(pictures, "subjects"), units=32, decay=decay, steps=2000, rate=3e-3)


def _embedding(pictures):
    return fit_embedding([one for one in pictures if one.objects])


def _patches(pictures, kind):
    return [(one.cues, one.cover(getattr(one, kind))) for one in pictures if getattr(one, kind) is not None]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", metavar="DATA", type=Path)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path, help="a folder for 2 GB of features")
    parser.add_argument("--folds", type=int, nargs="+", choices=range(FOLDS))
    arguments = parser.parse_args()
    arguments.scratch.mkdir(exist_ok=True)
    everything = list(all_pictures(arguments.data, arguments.scratch))
    for fold in arguments.folds or ():
        fit([one for one in everything if fold_of(one.name) != fold]).save(
            arguments.scratch / f"fold-{fold}.npz"
        )
    if not arguments.folds:
        fit(everything).save(probes.FILE)
