"""Fitting the probes that select, on the clicks and outlines of a simulated user."""

import numpy as np
from learning import fit_probe
from scipy import ndimage
from skimage.morphology import convex_hull_image

from napari_retarget.core.boxes import bounds
from napari_retarget.numerics.reduce import stretched
from napari_retarget.perception.selection.objects import patch_cover, patch_numbers
from napari_retarget.perception.selection.outline import Surroundings
from napari_retarget.perception.selection.relations import Relations

CLICKS = 3
ZOOM = 4  # the user sees a grid that is this much finer than the patches
EDGE_PICTURES = 0.6  # the share of the pictures that the edges are fitted on
EDGE_CELLS = 2000  # from each of them


def fit_selection(teachers, rng):
    """The probes for clicks, regions and edges. A teacher is pictures, a subject probe and an embedding."""
    cases = []
    for pictures, subjects, embedding in teachers:
        for picture in (one for one in pictures if one.objects):
            odds = subjects(picture.cues)
            cases.append((picture, odds, Relations(picture.features, embedding, odds)))
    objects = [(relations, mask) for picture, _, relations in cases for mask in picture.objects]

    # The first round of clicks corrects a crude guess, and the later ones correct the probe itself.
    clicks, examples = _by_likeness, []
    for number in range(3):
        if number == 1:
            examples.clear()  # the crude guess's log-odds are on another scale
        for relations, mask in objects:
            cover = patch_cover(mask, relations.grid)
            examples += [_balanced(cues, cover, rng) for cues, *_ in _session(relations, mask, clicks, rng)]
        clicks = fit_probe(examples, units=64, decay=1e-4, steps=(2000, 4000, 12_000)[number], rate=1e-2)

    examples = []
    for relations, mask in objects * 2:
        cues = relations.region_cues(patch_cover(_rough_outline(mask, rng), relations.grid))
        examples.append(_balanced(cues, patch_cover(mask, relations.grid), rng))
    region = fit_probe(examples, units=32, decay=2e-4, steps=4000, rate=1e-2)

    examples = [_edge_example(*case, clicks, region, rng) for case in cases if rng.random() < EDGE_PICTURES]
    return clicks, region, fit_probe(examples, units=16, decay=1e-4, steps=5000, rate=1e-2)


def _by_likeness(cues):
    return cues[:, 0] - 0.4


def _session(relations, mask, probe, rng):
    """After each click in the larger kind of error: the cues, and the clicks so far as pixels."""
    fine = relations.grid[0] * ZOOM, relations.grid[1] * ZOOM
    cover = patch_cover(mask, fine)
    wanted = cover > cover.max() / 2
    found = np.zeros(fine, bool)
    include, exclude = [], []
    for _ in range(CLICKS):
        missed = wanted & ~found
        extra = found & ~wanted
        clicks, error = (include, missed) if missed.sum() >= extra.sum() else (exclude, extra)
        if error.any():
            row, column = (np.add(_click(error, rng), 0.5) * mask.shape / fine).astype(int)
            clicks.append((row, column))
        cues = relations.click_cues(
            probe, *(patch_numbers(one, mask.shape, relations.grid) for one in (include, exclude))
        )
        found = stretched(probe(cues).reshape(relations.grid), fine) > 0
        yield cues, list(include), list(exclude)


def _click(error, rng):
    """In the middle of the error, or somewhere well inside it."""
    depth = ndimage.distance_transform_edt(np.pad(error, 1))[1:-1, 1:-1].ravel() ** 3
    place = depth.argmax() if rng.random() < 0.5 else rng.choice(len(depth), p=depth / depth.sum())
    return np.unravel_index(place, error.shape)


def _rough_outline(mask, rng):
    """A box or a lasso around the object, with a margin."""
    box = bounds(mask)
    sides = np.array([side.stop - side.start for side in box])
    margins = (rng.uniform(0, rng.choice([0.1, 0.3]), (2, 2)) * sides[:, None]).astype(int)
    if rng.random() < 0.3:
        coarse = mask[::4, ::4]
        hull = convex_hull_image(coarse) if coarse.any() else coarse
        lasso = ndimage.maximum_filter(hull, margins.sum(axis=1) // 4 + 3)
        return mask | (stretched(lasso, mask.shape) > 0.5)
    region = np.zeros_like(mask)
    (top, bottom), (left, right) = margins * (-1, 1) + [(side.start, side.stop) for side in box]
    region[max(0, top) : bottom, max(0, left) : right] = True
    return region


def _balanced(cues, cover, rng):
    """Fewer patches from a picture whose object is large, since a wrong patch matters less there."""
    kept = rng.random(len(cues)) < np.sqrt(12 / (cover.sum() + 10))
    return cues[kept], cover.ravel()[kept]


def _edge_example(picture, odds, relations, clicks, region, rng):
    """Cells around an object that was clicked or outlined, or around the picture's subjects."""
    mask = picture.objects[rng.integers(len(picture.objects))]
    include, exclude = [], []
    way = rng.choice(["clicks", "region", "subjects"], p=[0.6, 0.25, 0.15])
    if way == "subjects" and picture.subjects is not None:
        mask = picture.subjects
    elif way == "region":
        odds = region(relations.region_cues(patch_cover(_rough_outline(mask, rng), relations.grid)))
    else:
        cues, include, exclude = list(_session(relations, mask, clicks, rng))[rng.integers(CLICKS)]
        odds = clicks(cues)
    odds = odds.reshape(relations.grid)
    around = Surroundings(picture.image, False, odds, include)
    cues = around.cues(odds, around.cells(include), around.cells(exclude))
    kept = rng.integers(len(cues), size=EDGE_CELLS)
    return cues[kept], around.cover(mask).ravel()[kept]
