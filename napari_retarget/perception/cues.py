"""What the probes for subjects, heads and lettering read of each patch."""

import numpy as np

from ..core.types import Array, Mask, Shape
from .network.features import Features

AFFINITY_SCALE = 0.1  # a patch whose cosine is lower by this much counts e times less as a neighbour


def patch_cues(features: Features) -> Array:
    """(patches, cues): how the patch stands out in its picture, and then its own tokens."""
    directions = unit_rows(features.blocks[-1])
    cosines = directions @ directions.T
    alike = affinities(cosines)
    border = on_border(features.grid)
    places = (np.argwhere(np.ones(features.grid)) + 0.5) / features.grid
    standing = np.column_stack(
        [
            np.log(features.attention * len(cosines) + 1e-3),
            directions @ unit_rows(features.class_token),
            cosines.mean(axis=1),
            cosines[:, border].mean(axis=1),
            alike @ border,
            (places - 0.5) ** 2,
        ]
    ).astype(np.float32)
    return np.hstack([standing, alike @ standing, features.tokens])


def stroke_cues(features: Features) -> Array:
    """(patches, cues) for lettering. Later blocks would describe a word on a shirt as a part of the shirt."""
    return features.blocks[0]


def picture_cues(features: Features) -> Array:
    """What the picture is like as a whole."""
    return np.concatenate([features.class_token, features.tokens.mean(axis=0)])


def affinities(cosines: Array, scale: float = AFFINITY_SCALE) -> Array:
    """(patches, patches): each row holds the weights of a mean over the patches that are like that one."""
    weights = np.exp((cosines - 1) / np.float32(scale))
    return weights / weights.sum(axis=1, keepdims=True)


def on_border(grid: Shape) -> Mask:
    border = np.ones(grid, bool)
    border[1:-1, 1:-1] = False
    return border.ravel()


def unit_rows(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-6)
