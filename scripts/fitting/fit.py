"""Fit the probes, and write napari_retarget/perception/probes.npz.

The photographs are not part of this project. DATA is a folder that holds:

    salient/    NAME.jpg and its mask NAME.png, from SOD (Movahedi and Elder 2010), labelled by that
                study's participants on BSDS300 photographs (Martin, Fowlkes, Tal and Malik 2001)
    subjects/   NAME.jpg or NAME.png and NAME_truth.png, from the GrabCut set (Rother, Kolmogorov and
                Blake 2004), labelled by Microsoft Research Cambridge
    instances/  NAME.jpg and its instance labels NAME.png, from COCO (Lin et al. 2014), labelled by its
                crowd workers
    shadows/    NAME.jpg, NAME_object.png and NAME_shadow.png, from SOBA (Wang, Hu, Wang, Heng and Fu 2020),
                labelled by its authors' team
    cells/      NAME.png and NAME_labels.png, from the Data Science Bowl 2018 (Caicedo et al. 2019),
                labelled by the Broad Institute's biologists

The boxes in heads.csv are model-labelled.

With --folds, it writes SCRATCH/fold-N.npz instead, each fitted without one share of the photographs.
The benchmarks use those to measure every photograph with probes that never saw it.
"""

import argparse
import sys
from functools import cache
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))

import numpy as np
from clicks import click_examples, clicked_pictures, fit_choice, outline_examples
from examples import all_pictures, micrographs, sunlit
from folds import FOLDS, fold_of
from learning import fit_probe
from shading import fit_shadows, shaded_pictures

from napari_retarget.numerics.reduce import block_means, cover, stretched
from napari_retarget.perception import probes
from napari_retarget.perception.content import REDUCTION
from napari_retarget.perception.cues import picture_cues, stroke_cues
from napari_retarget.perception.edges import EdgeCues
from napari_retarget.perception.network.transformer import PATCH

REAL_WEIGHT = 3  # of real micrographs, and of things on plain ground, which are the hardest to tell apart
EDGE_PIXELS = 1000  # from each picture


class Fitting:
    """Later probes read the subject probe. They learn from what it makes of pictures that are new to it."""

    def __init__(self, data, scratch):
        self._pictures = list(all_pictures(data, scratch))
        self._shaded = list(shaded_pictures(data, scratch))
        self._subjects = cache(lambda fold: _subjects(_without(fold, self._pictures)))
        self._kinds = self._pictures + REAL_WEIGHT * [*sunlit(data, scratch), *micrographs(data, scratch)]
        photograph = _photograph(self._kinds)
        self._clicks, self._outlines = [], []
        for picture, objects in clicked_pictures(data, scratch):
            arguments = picture, objects, self._subjects_without(picture.name), photograph
            self._clicks += [(picture.name, example) for example in click_examples(*arguments)]
            self._outlines += [(picture.name, example) for example in outline_examples(*arguments)]

    def probes(self, fold):
        """Those that never saw a fold's photographs, or with None, those that saw all."""
        pictures = _without(fold, self._pictures)
        words = [
            (stroke_cues(one.features), one.cover(one.lettering))
            for one in pictures
            if one.lettering is not None
        ]
        outlines = [example for name, example in self._outlines if fold_of(name) != fold]
        return probes.Probes(
            photograph=_photograph(_without(fold, self._kinds)),
            subjects=self._subjects(fold),
            heads=fit_probe(_patches(pictures, "heads"), units=32, decay=2e-3, steps=3000, rate=3e-3),
            lettering=fit_probe(words, units=32, decay=5e-3, steps=3000, rate=3e-3),
            edges=self._edges(pictures),
            outlined=fit_probe(outlines, units=32, decay=1e-3, steps=4000, rate=1e-2),
            **fit_choice([example for name, example in self._clicks if fold_of(name) != fold]),
            **fit_shadows(_without(fold, self._shaded), self._subjects_without),
        )

    def _subjects_without(self, name):
        return self._subjects(fold_of(name))

    def _edges(self, pictures):
        rng = np.random.default_rng(0)
        examples = []
        for one in (one for one in pictures if one.subjects is not None and one.lettering is None):
            view = one.features.view
            shape = len(view) // REDUCTION, view.shape[1] // REDUCTION
            odds = self._subjects_without(one.name)(one.cues).reshape(one.features.grid)
            cues = EdgeCues(block_means(view, shape) / 255, PATCH / REDUCTION)(stretched(odds, shape))
            kept = rng.integers(len(cues), size=EDGE_PIXELS)
            examples.append((cues[kept], cover(one.subjects, shape).ravel()[kept]))
        return fit_probe(examples, units=16, decay=1e-4, steps=5000, rate=1e-2)


def _without(fold, pictures):
    return [one for one in pictures if fold_of(one.name) != fold]


def _photograph(pictures):
    examples = [(picture_cues(one.features)[None], not one.is_field) for one in pictures]
    return fit_probe(examples, units=4, decay=0.03, steps=200, rate=3e-3)


def _subjects(pictures):
    """The tokens are held back more than the other cues, or the probe would learn these pictures' objects."""
    decay = np.full(pictures[0].cues.shape[1], 2e-3)
    decay[-pictures[0].features.tokens.shape[1] :] = 0.04
    return fit_probe(_patches(pictures, "subjects"), units=32, decay=decay, steps=2000, rate=3e-3)


def _patches(pictures, kind):
    return [(one.cues, one.cover(getattr(one, kind))) for one in pictures if getattr(one, kind) is not None]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", metavar="DATA", type=Path)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path, help="a folder for 2 GB of features")
    parser.add_argument("--folds", type=int, nargs="+", choices=range(FOLDS))
    arguments = parser.parse_args()
    arguments.scratch.mkdir(exist_ok=True)
    fitting = Fitting(arguments.data, arguments.scratch)
    for fold in arguments.folds or ():
        fitting.probes(fold).save(arguments.scratch / f"fold-{fold}.npz")
    if not arguments.folds:
        fitting.probes(None).save(probes.FILE)
