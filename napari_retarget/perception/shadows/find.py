"""Finding the shadow that an object casts on the ground."""

import numpy as np

from ...core.boxes import bounds, dilated, grown, pieces_of
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.scene import SUBJECT, Scene
from ...numerics.reduce import labels_at, stretched
from .. import probes
from ..content import content_in, photograph_odds
from ..network.features import features_of
from .cues import Ground

NO_PHOTOGRAPH = -1.0  # log-odds. A lone thing on plain ground lies between this and 0
SURE, LIKELY = 1.0, -0.7  # log-odds: a shadow has a cell of the first, and reaches as far as the second
NEAR = 0.25  # of the object's size: a piece of its shadow is this near to it, unless it is the main piece
POSSIBLE = -6.0  # log-odds
ALIKE = 0.35  # of the step from a shadow to the lit ground
RING = 4  # cells around a shadow, which show the lit ground
PENUMBRA = 0.05  # of the root of the object's area
SMALLEST_OBJECT = 150  # pixels. A smaller one is a speck
THINNEST = 0.08  # an object that fills less of its box is a cable or the like


def may_have_shadows(scene: Scene, progress: Progress) -> bool:
    """Whether the picture may be a photograph. In a micrograph, what is dark is data."""
    features = features_of(scene.image, scene.alpha, progress)
    return features is not None and photograph_odds(features) > NO_PHOTOGRAPH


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
    own = _own_pieces(ground, odds)
    shape = mask[ground.window].shape
    shadow[ground.window] = labels_at(own, shape)
    shadow = grown(shadow, round(PENUMBRA * area**0.5) + 1) & ~mask
    if features is not None and own.any():
        subjects = stretched(content_in(features).subjects, ground.shape) > SUBJECT
        shadow[ground.window] &= ~labels_at(_neighbours(subjects, own, ground), shape)
    return shadow


def _neighbours(subjects: Mask, shadow: Mask, ground: Ground) -> Mask:
    """The other subjects, whose feet may stand in the shadow. Each lies mostly outside it.

    A dark shoe passes for shadow, so they are widened. What stays of the shadow there merges with their own.
    """
    pieces = pieces_of(subjects & (ground.from_body > NEAR / 2))
    sizes = np.bincount(pieces.ravel())
    is_outside = 4 * np.bincount(pieces[shadow], minlength=len(sizes)) < sizes
    return dilated(is_outside[pieces] & (pieces > 0), RING)


def _own_pieces(ground: Ground, odds: Array) -> Mask:
    """A shadow may lie apart from its object, as under a jump. But then there is none that is nearer."""
    pieces = pieces_of((odds > LIKELY) & ~ground.body)
    is_sure = (odds > SURE) & ~ground.body
    if not is_sure.any():
        return is_sure
    is_near = np.isin(pieces, pieces[ground.from_body < NEAR])
    main = np.bincount(pieces[is_sure], np.exp(-ground.from_body[is_sure] / NEAR)).argmax()
    own = np.isin(pieces, pieces[is_sure & is_near]) | (pieces == main)
    return ndimage.binary_fill_holes(_continued(own, ground, odds))


def _continued(shadow: Mask, ground: Ground, odds: Array) -> Mask:
    """The probes doubt what lies far from the object. But a shadow goes on until its darkness ends."""
    ring = dilated(shadow, RING) & ~dilated(shadow, 1) & ~ground.body
    if not ring.any():
        return shadow
    dark, lit = (np.median(ground.logs[cells], axis=0) for cells in (shadow, ring))
    is_as_dark = np.linalg.norm(ground.logs - dark, axis=2) < ALIKE * np.linalg.norm(lit - dark)
    return ndimage.binary_propagation(shadow, mask=is_as_dark & (odds > POSSIBLE) & ~ground.body)
