"""Fitting the probes that judge SAM 2's candidates, on the clicks and outlines of a simulated user."""

import zlib

import fields
import numpy as np
from examples import Picture, micrographs, photographs, sunlit
from learning import fit_mean_probe, fit_probe
from scipy import ndimage
from skimage.morphology import convex_hull_image

from napari_retarget.core.boxes import bounds, depths
from napari_retarget.core.progress import silent
from napari_retarget.mapping.scene import Scene
from napari_retarget.numerics.reduce import stretched
from napari_retarget.perception.cues import picture_cues
from napari_retarget.perception.network import weights
from napari_retarget.perception.network.looks import Look
from napari_retarget.perception.network.sam import INCLUDE
from napari_retarget.perception.selection.candidates import Candidates
from napari_retarget.perception.selection.choice import choice_cues, outline_cues

NUCLEI = 8  # from each micrograph
MADE_UP = 10  # pictures of each kind
LITTERED = 30
OUTLINED = 2  # objects of each picture
SLACKS = 0.08, 0.4
GROUND_CLICKS = 3  # in each picture whose objects are all labelled


def clicked_pictures(data, scratch):
    """Each picture with the masks of the objects that are clicked in it."""
    rng = np.random.default_rng(0)
    backgrounds = []
    for picture in photographs(data, scratch):
        # Salient objects that touch share one mask, and would teach the probe to take a whole group.
        if picture.subjects is None or picture.labels.max() == 1:
            yield picture, picture.objects
        else:
            backgrounds.append(picture)
    for picture in sunlit(data, scratch):
        yield picture, picture.objects
    for picture in micrographs(data, scratch):
        yield picture, _some(picture.labels, NUCLEI, rng)
    for number in range(MADE_UP):
        for draw in (fields.field, fields.page):
            image, labels = draw(rng)
            yield (
                Picture(f"{draw.__name__} {number}", image, scratch, is_field=True, labels=labels),
                _some(labels, 3, rng),
            )
    for picture in backgrounds[:LITTERED]:
        image, labels = fields.littered(picture.image, picture.subjects, rng)
        yield Picture(picture.name, image, scratch), _some(labels, 3, rng)


def click_examples(picture, objects, subjects, photograph):
    """For each click, the candidates' cues and their true overlaps, which are None on the ground.

    The last two arguments are probes.
    """
    rng = np.random.default_rng(zlib.crc32(picture.name.encode()))
    look, odds, is_photograph = _seen(picture, subjects, photograph)

    def answer(place):
        [click] = look.points([np.unravel_index(place, look.shape)], INCLUDE)
        candidates = Candidates.at(look, click, odds)
        return candidates, choice_cues(candidates, picture.features, odds, is_photograph)

    for mask in objects:
        for place in _places_clicked(mask, picture.heads, rng):
            candidates, cues = answer(place)
            yield cues, _overlaps(candidates, mask)
    things = picture.labels if picture.is_field else picture.subjects
    if things is not None:
        depth = depths(things == 0).ravel() ** 2
        for place in rng.choice(len(depth), GROUND_CLICKS, p=depth / depth.sum()):
            yield answer(place)[1], None


def outline_examples(picture, objects, subjects, photograph):
    """The same for rough outlines."""
    rng = np.random.default_rng(zlib.crc32(picture.name.encode()))
    look, odds, is_photograph = _seen(picture, subjects, photograph)
    for mask in objects[:OUTLINED]:
        for slack in SLACKS:
            region = _rough_outline(mask, slack, rng)
            shares = look.cover(region)
            candidates = Candidates.within(look, shares >= shares.max() / 2, odds)
            cues = outline_cues(candidates, picture.features, odds, is_photograph)
            yield cues, _overlaps(candidates, mask, region)


def _places_clicked(mask, heads, rng):
    """In its middle, well inside it, anywhere on it, and on its head, or else near its top."""
    depth = depths(mask)
    rows, _ = bounds(mask)
    top = np.arange(len(mask))[:, None] < rows.start + (rows.stop - rows.start) / 5
    head = heads if heads is not None and (heads & mask).any() else top
    likings = depth**2, np.sqrt(depth), depths(mask & head) ** 3
    return [depth.argmax(), *(rng.choice(mask.size, p=one.ravel() / one.sum()) for one in likings)]


def _seen(picture, subjects, photograph):
    scene = Scene(picture.image)
    look = Look.at(scene, scene.whole, weights.SAM.network(silent), silent)
    odds = subjects(picture.cues).reshape(picture.features.grid)
    return look, odds, photograph(picture_cues(picture.features)).item()


def _overlaps(candidates, mask, region=True):
    found = np.array([stretched(one, mask.shape) > 0 for one in candidates.odds]) & region
    return (found & mask).sum(axis=(1, 2)) / (found | mask).sum(axis=(1, 2))


def _rough_outline(mask, slack, rng):
    """A box or a lasso, which lies up to `slack` times the object's size beyond it."""
    box = bounds(mask)
    sides = np.array([side.stop - side.start for side in box])
    margins = (rng.uniform(0, slack, (2, 2)) * sides[:, None]).astype(int)
    if rng.random() < 0.25:
        return ndimage.maximum_filter(convex_hull_image(mask), margins.sum(axis=1) + 3)
    region = np.zeros_like(mask)
    (top, bottom), (left, right) = margins * (-1, 1) + [(side.start, side.stop) for side in box]
    region[max(0, top) : bottom, max(0, left) : right] = True
    return region


def _some(labels, count, rng):
    return [labels == number for number in rng.permutation(np.unique(labels)[1:])[:count]]


def fit_choice(examples):
    """The two probes, from pairs of cues and overlaps."""
    on_objects = [(cues, overlaps) for cues, overlaps in examples if overlaps is not None]
    choice = fit_mean_probe(on_objects, count=5, units=32, decay=1.5e-3, steps=4000, rate=1e-2)
    chosen = [(cues[choice(cues).argmax()][None], overlaps is None) for cues, overlaps in examples]
    return {"choice": choice, "ground": fit_probe(chosen, units=16, decay=5e-3, steps=1000, rate=1e-2)}
