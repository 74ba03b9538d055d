"""Fitting the probes for shadows, on objects with real shadows, with drawn ones and with none."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from examples import Picture, photographs, read
from folds import FOLDS, fold_of
from learning import fit_probe
from scipy import ndimage

from napari_retarget.core.boxes import bounds
from napari_retarget.mapping.scene import Scene
from napari_retarget.numerics.reduce import cover
from napari_retarget.perception.shadows.cues import Ground

DRAWN = 90
BARE = 100
CELLS = 1200  # from each picture, and more from a real shadow
WITHOUT_NETWORK = 4  # one example in so many


@dataclass(eq=False)
class Shaded:
    name: str  # of the photograph that it was made from
    image: np.ndarray
    thing: np.ndarray
    shadow: np.ndarray
    scratch: Path
    is_real: bool = False

    @cached_property
    def ground(self):
        return Ground(Scene(self.image), self.thing)

    @cached_property
    def features(self):
        return Picture(self.name, self.image[self.ground.window], self.scratch).features

    def patches(self, rng):
        """All that lie in the shadow, and some of the others."""
        shares = cover(self.shadow[self.ground.window], self.features.grid).ravel()
        kept = (shares > 0) | (rng.random(len(shares)) < 0.3)
        return self.features.tokens[kept], shares[kept]

    def cells(self, cues, rng):
        shares = cover(self.shadow[self.ground.window], self.ground.shape).ravel()
        weights = np.where(shares > 0, 1, 0.35) * ~self.ground.body.ravel()
        kept = rng.choice(len(shares), CELLS * (3 if self.is_real else 1), p=weights / weights.sum())
        return cues[kept], shares[kept]


def fit_shadows(pictures, subjects_without):
    """The three probes. The later two learn from what the patches' probes make of pictures new to them."""
    rng = np.random.default_rng(0)
    shades = [_shade([one for one in pictures if fold_of(one.name) != fold], rng) for fold in range(FOLDS)]
    cases = []
    for number, one in enumerate(pictures):
        readers = shades[fold_of(one.name)], subjects_without(one.name)
        cases.append((one, one.ground.first_cues(one.features, *readers)))
        if number % WITHOUT_NETWORK == 0:
            cases.append((one, one.ground.first_cues(None, *readers)))
    settings = {"units": 32, "decay": 3e-4, "steps": 5000, "rate": 1e-2}
    rough = fit_probe([one.cells(cues, rng) for one, cues in cases], **settings)
    final = fit_probe(
        [one.cells(one.ground.second_cues(cues, rough), rng) for one, cues in cases], **settings
    )
    return {"shade": _shade(pictures, rng), "rough_shadow": rough, "shadow": final}


def _shade(pictures, rng):
    counted = pictures + [one for one in pictures if one.is_real]
    return fit_probe([one.patches(rng) for one in counted], units=16, decay=0.01, steps=1000, rate=3e-3)


def shaded_pictures(data, scratch):
    rng = np.random.default_rng(0)
    for path in sorted((data / "shadows").glob("*.jpg")):
        masks = [read(path.with_name(f"{path.stem}_{kind}.png"), "L") > 127 for kind in ("object", "shadow")]
        planes = read(path), *masks
        yield Shaded(path.stem, *planes, scratch, is_real=True)
        yield Shaded(
            path.stem, *(np.ascontiguousarray(plane[:, ::-1]) for plane in planes), scratch, is_real=True
        )
    others = [one for one in photographs(data, scratch) if one.objects]
    others = [others[number] for number in rng.permutation(len(others))]
    standing = [
        one
        for one in others
        if one.subjects is not None and bounds(one.objects[0])[0].stop < 0.92 * len(one.image)
    ]
    for picture in standing[:DRAWN]:
        image, shadow = with_shadow(picture.image, picture.objects[0], picture.subjects, rng)
        yield Shaded(picture.name, image, picture.objects[0], shadow, scratch)
    for picture in others[:BARE]:  # Few of these objects cast a shadow that can be seen.
        thing = picture.objects[rng.integers(len(picture.objects))]
        yield Shaded(picture.name, picture.image, thing, np.zeros_like(thing), scratch)


def with_shadow(image, thing, subjects, rng):
    """The thing's silhouette is laid on the ground from its foot, behind all subjects."""
    foot = bounds(thing)[0].stop - 2
    depth = rng.choice([-1, 1]) * rng.uniform(0.12, 0.6)  # rows of shadow for each row of height
    slant = rng.uniform(-1.2, 1.2)
    rows, columns = np.indices(thing.shape)
    heights = (rows - foot) / depth
    opacity = ndimage.map_coordinates(
        thing.astype(float), [foot - heights, columns - slant * heights], order=1
    )
    opacity = ndimage.gaussian_filter(opacity, rng.uniform(0.5, 3)) * ~subjects
    darkening = rng.uniform(0.3, 0.8) * (1 + rng.uniform(0, 0.15) * np.array([1, 0, -1]))
    return np.rint(image * (1 - opacity[..., None] * darkening)).astype(np.uint8), opacity > 0.4
