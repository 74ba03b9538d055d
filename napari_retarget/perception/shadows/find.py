"""Finding the shadow that an object casts on the ground."""

import numpy as np

from ...core.boxes import bounds, grown, pieces_of
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.reduce import labels_at
from .. import probes
from ..content import is_photograph
from ..network.features import features_of
from .cues import Ground

SURE, LIKELY = 1.0, -0.7  # log-odds: a shadow has a cell of the first, and reaches as far as the second
NEAR = 0.25  # of the object's size: a piece of its shadow is this near to it, unless it is the main piece
PENUMBRA = 0.05  # of the root of the object's area
SMALLEST_OBJECT = 150  # pixels. A smaller one is a speck
THINNEST = 0.08  # an object that fills less of its box is a cable or the like


def may_have_shadows(scene: Scene, progress: Progress) -> bool:
    """Whether the network takes the picture for a photograph. In a micrograph, what is dark is data."""
    features = features_of(scene.image, scene.alpha, progress)
    return features is not None and is_photograph(features)


def shadows_of(scene: Scene, mask: Mask, progress: Progress) -> Mask:
    """Those of all the objects in `mask`, which lie apart."""
    pieces, shadows = pieces_of(mask), np.zeros_like(mask)
    for number in np.flatnonzero(np.bincount(pieces[mask]) >= SMALLEST_OBJECT):
        shadows |= shadow_of(scene, pieces == number, progress)
    return shadows & ~mask


def shadow_of(scene: Scene, mask: Mask, progress: Progress) -> Mask:
    """The shadow of the object in `mask`, with its soft edge. It is empty if none is seen."""
    shadow = np.zeros_like(mask)
    area = np.count_nonzero(mask)
    if area < SMALLEST_OBJECT or area < THINNEST * mask[bounds(mask)].size:
        return shadow
    ground, fitted = Ground(scene, mask), probes.fitted()
    features = features_of(scene.image[ground.window], scene.alpha, progress)
    cues = ground.first_cues(features, fitted.shade, fitted.subjects)
    odds = fitted.shadow(ground.second_cues(cues, fitted.rough_shadow)).reshape(ground.shape)
    shadow[ground.window] = labels_at(_own_pieces(ground, odds), mask[ground.window].shape)
    return grown(shadow, round(PENUMBRA * area**0.5) + 1) & ~mask


def _own_pieces(ground: Ground, odds: Array) -> Mask:
    """A shadow may lie apart from its object, as under a jump. But then there is none that is nearer."""
    pieces = pieces_of((odds > LIKELY) & ~ground.body)
    is_sure = (odds > SURE) & ~ground.body
    if not is_sure.any():
        return is_sure
    is_near = np.isin(pieces, pieces[ground.from_body < NEAR])
    main = np.bincount(pieces[is_sure], np.exp(-ground.from_body[is_sure] / NEAR)).argmax()
    own = np.isin(pieces, pieces[is_sure & is_near]) | (pieces == main)
    return ndimage.binary_fill_holes(own)
