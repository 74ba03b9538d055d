"""Sample photographs with marks. They ship inside scikit-image, so nothing is downloaded."""

from typing import NamedTuple

import numpy as np
from skimage import data

from .core.outlines import Outline, rasterise
from .core.types import Array, Mask


class Sample(NamedTuple):
    name: str
    image: Array
    marks: list[tuple[str, Outline]]  # each with its role

    def mask(self, role: str) -> Mask:
        outlines = (outline for its_role, outline in self.marks if its_role == role)
        return rasterise(outlines, (self.image.shape[0], self.image.shape[1]))


def _polygon(*vertices: tuple[float, float]) -> Outline:
    return Outline("polygon", np.array(vertices, float))


def rocket() -> Sample:
    """A rocket and a mast to keep, and a mast to lose."""
    marks = [
        ("protect", _polygon((118, 306), (118, 338), (418, 346), (418, 298))),
        ("protect", _polygon((116, 440), (116, 454), (418, 476), (418, 428))),
        ("remove", _polygon((116, 192), (116, 209), (330, 216), (427, 220), (427, 154), (330, 167))),
    ]
    return Sample("rocket", data.rocket(), marks)
