"""The pictures that the probes are fitted on, each with what is known of it."""

import csv
import hashlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import fields
import numpy as np
from PIL import Image
from scipy import ndimage
from words import with_words

from napari_retarget.core.progress import silent
from napari_retarget.numerics.reduce import cover
from napari_retarget.perception.cues import patch_cues
from napari_retarget.perception.network import weights
from napari_retarget.perception.network.features import Features
from napari_retarget.perception.network.view import view_of

HEADS = Path(__file__).with_name("heads.csv")  # model-labelled. A row without a box says that there is none
FIELDS = 70
PAGES = 25
MOST_OBJECTS = 5  # the largest of each picture
SMALLEST_OBJECT = 0.002  # of the picture


@dataclass(eq=False)
class Picture:
    """A mask that is None is not known."""

    name: str  # of the photograph that it was made from
    image: np.ndarray
    scratch: Path  # where its features are kept
    is_field: bool = False
    subjects: np.ndarray | None = None
    heads: np.ndarray | None = None
    lettering: np.ndarray | None = None
    labels: np.ndarray | None = None  # of its objects

    @cached_property
    def features(self):
        view = view_of(self.image, False)
        path = self.scratch / f"{hashlib.sha256(view.tobytes()).hexdigest()}.npz"
        if not path.exists():
            np.savez(path, **vars(Features.of(view, weights.DINO.network(silent), silent)))
        with np.load(path) as arrays:
            return Features(**arrays)

    @cached_property
    def cues(self):
        return patch_cues(self.features)

    @cached_property
    def objects(self):
        if self.labels is None:
            return []
        shares = np.bincount(self.labels.ravel())[1:] / self.labels.size
        largest = np.argsort(-shares)[:MOST_OBJECTS]
        return [self.labels == number + 1 for number in largest if shares[number] > SMALLEST_OBJECT]

    def cover(self, mask):
        return cover(mask, self.features.grid)

    def changed(self, change):
        """The picture after a `change` of its pixels' places."""
        planes = {name: getattr(self, name) for name in ("image", "subjects", "heads", "labels")}
        changed = {name: np.ascontiguousarray(change(one)) for name, one in planes.items() if one is not None}
        return replace(self, **changed)


def all_pictures(data, scratch):
    """Each photograph as it is, mirrored and trimmed, and twice with words on it; then made-up ones."""
    rng = np.random.default_rng(0)
    for photograph in photographs(data, scratch):
        yield photograph
        yield _trimmed(photograph.changed(np.fliplr), rng)
        yield _lettered(photograph, rng)
        yield replace(_lettered(photograph.changed(np.fliplr), rng), subjects=None, heads=None)
    for number in range(FIELDS):
        image, labels = fields.field(rng)
        nothing = np.zeros(labels.shape, bool)
        yield Picture(f"field {number}", image, scratch, True, None, nothing, nothing, labels)
    for number in range(PAGES):
        image, labels = fields.page(rng)
        nothing = np.zeros(labels.shape, bool)
        page = Picture(f"page {number}", image, scratch, False, labels > 0, nothing, nothing, labels)
        yield page
        yield _lettered(page, rng)


def photographs(data, scratch):
    for folder, ending in (("salient", ".png"), ("subjects", "_truth.png"), ("instances", ".png")):
        for path in sorted((data / folder).glob(f"*{ending}")):
            name = path.name.removesuffix(ending)
            source = path.with_name(f"{name}.jpg")
            image = read(source if source.exists() else source.with_suffix(".png"))
            heads = _heads(f"{folder}/{name}", image.shape[:2])
            if folder == "instances":
                yield Picture(name, image, scratch, heads=heads, labels=np.asarray(Image.open(path)))
            else:
                subjects = np.asarray(Image.open(path).convert("L")) > 128
                labels, _ = ndimage.label(subjects, np.ones((3, 3)))
                yield Picture(name, image, scratch, subjects=subjects, heads=heads, labels=labels)


def sunlit(data, scratch):
    """Photographs in which one object is labelled."""
    for path in sorted((data / "shadows").glob("*.jpg")):
        yield Picture(
            path.stem, read(path), scratch, labels=read(path.with_name(f"{path.stem}_object.png"), "L") // 128
        )


def micrographs(data, scratch):
    for path in sorted((data / "cells").glob("*_labels.png")):
        name = path.stem.removesuffix("_labels")
        yield Picture(
            name, read(path.with_stem(name)), scratch, is_field=True, labels=np.asarray(Image.open(path))
        )


def read(path, mode="RGB"):
    return np.asarray(Image.open(path).convert(mode))


def _trimmed(picture, rng):
    """Without up to a third of each side, so that subjects also lie off centre and at the border."""
    window = []
    for side in picture.image.shape[:2]:
        length = round(side * rng.uniform(0.67, 1))
        start = rng.choice([0, side - length])
        window.append(slice(start, start + length))
    return picture.changed(lambda plane: plane[tuple(window)])


def _lettered(picture, rng):
    image, lettering = with_words(picture.image, rng)
    heads = None if picture.heads is None else picture.heads & ~lettering
    return replace(picture, image=image, heads=heads, lettering=lettering, labels=None)


def _heads(name, shape):
    """The ellipses in a photograph's boxes."""
    boxes = [box for photograph, *box in _head_boxes() if photograph == name]
    if not boxes:
        return None
    rows, columns = np.indices(shape)
    mask = np.zeros(shape, bool)
    for top, left, bottom, right in (map(int, box) for box in boxes if all(box)):
        down = (2 * rows - top - bottom) / (bottom - top)
        across = (2 * columns - left - right) / (right - left)
        mask |= down**2 + across**2 < 1.1
    return mask


@cache
def _head_boxes():
    with HEADS.open() as file:
        return list(csv.reader(file))
