"""A photograph with marks for each panel. They ship inside scikit-image, so nothing is downloaded."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage import data, filters, measure, segmentation

from .core.outlines import Outline, rasterise
from .core.types import Array, Mask


class Sample(NamedTuple):
    name: str
    image: Array
    marks: list[tuple[str, Outline]]  # each with its role

    def mask(self, role: str) -> Mask:
        outlines = (outline for its_role, outline in self.marks if its_role == role)
        return rasterise(outlines, (self.image.shape[0], self.image.shape[1]))


def _shape(kind: str, *vertices: tuple[float, float]) -> Outline:
    return Outline(kind, np.array(vertices, float))


def _ellipse(top: float, left: float, bottom: float, right: float) -> Outline:
    return _shape("ellipse", (top, left), (top, right), (bottom, right), (bottom, left))


_ROCKET = _shape("polygon", (118, 306), (118, 338), (418, 346), (418, 298))
_LEFT_MAST = _shape("polygon", (116, 192), (116, 209), (330, 216), (427, 220), (427, 154), (330, 167))
_RIGHT_MAST = _shape("polygon", (116, 440), (116, 454), (418, 476), (418, 428))


def astronaut() -> Sample:
    head = _ellipse(12, 150, 190, 305)
    shuttle = _shape("polygon", (5, 390), (5, 460), (285, 475), (285, 350))
    return Sample("astronaut", data.astronaut(), [("protect", head), ("protect", shuttle)])


def rocket() -> Sample:
    return Sample(
        "rocket", data.rocket(), [("protect", _ROCKET), ("protect", _RIGHT_MAST), ("remove", _LEFT_MAST)]
    )


def coffee() -> Sample:
    marks = [("protect", _ellipse(15, 75, 392, 483)), ("line", _shape("line", (100, 0), (0, 132)))]
    return Sample("coffee", data.coffee(), marks)


def towers() -> Sample:
    tower = _shape("polygon", (0, 555), (0, 639), (426, 639), (426, 565))
    return Sample("towers", data.rocket(), [("protect", _ROCKET), ("protect", tower)])


def launch_pad() -> Sample:
    """The rocket's nose has the colour of the sky, so it comes already cut out."""
    left = (124, 322), (132, 314), (146, 309), (345, 308), (366, 286), (408, 286)
    right = (408, 352), (370, 348), (345, 338), (195, 339), (146, 335), (132, 330)
    handle = _shape("path", (398, 292), (406, 320), (398, 346))
    return Sample(
        "launch pad", data.rocket(), [("object", _shape("polygon", *left, *right)), ("handle", handle)]
    )


def cat() -> Sample:
    return Sample("cat", data.chelsea(), [("protect", _ellipse(60, 110, 290, 375))])


def masts() -> Sample:
    return Sample("masts", data.rocket(), [("remove", _LEFT_MAST), ("protect", _ROCKET)])


def cameraman() -> Sample:
    tower = _shape("polygon", (114, 405), (114, 438), (186, 438), (186, 405))
    return Sample("cameraman", data.camera(), [("object", tower)])


def coin_labels() -> Array:
    """Each coin of scikit-image's photograph as a label, by a watershed."""
    image = data.coins()
    markers = np.zeros(image.shape, int)
    markers[image < 30] = 1  # surely the background
    markers[image > 150] = 2  # surely a coin
    regions = segmentation.watershed(filters.sobel(image), markers)
    return measure.label(ndimage.binary_opening(ndimage.binary_fill_holes(regions == 2), iterations=5))
