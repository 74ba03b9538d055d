"""Casting a moved object's shadow on its new ground.

A cast shadow keeps the ground's texture, and is darker by a nearly constant factor. So only that factor and
the shadow's shape go along, and no pixel of the old ground does.
"""

import numpy as np

from ..core.boxes import bounds, grown, replaced_by_nearest, widened
from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..mapping.scene import Scene
from .pose import Pose, corners

LIT_RING = 0.1  # of the root of the shadow's area: how much ground around it shows the light
CORE = 30  # per cent of the shadow's pixels are darker than its core
FAINT, FULL = 0.2, 0.85  # of the core's darkness: less is the ground's own texture, and more is all shadow
BLUR = 1.0  # pixels


def cast(picture: Array, scene: Scene, shadow: Mask, objects: Mask, pose: Pose, spared: Mask) -> None:
    """Darken `picture` wherever the scene's `shadow` lands, but not on the `spared` pixels."""
    width = 2 + round(LIT_RING * np.count_nonzero(shadow) ** 0.5)
    box = widened(bounds(shadow), width, scene.shape)
    colours = _colours(scene.image[box], scene.alpha).astype(np.float32)
    black = min(0, np.min(scene.image, initial=0, where=np.isfinite(scene.image)))  # of signed data
    colours -= black
    is_ground = ~objects[box] & np.isfinite(colours).all(axis=2)
    inside, ring = shadow[box] & is_ground, grown(shadow[box], width) & ~shadow[box] & is_ground
    if not inside.any() or not ring.any():
        return
    colours = ndimage.gaussian_filter(replaced_by_nearest(colours, ~is_ground), BLUR, axes=(0, 1))
    opacity, factors = _shape_and_factors(colours, inside, np.median(colours[ring], axis=0))
    opacity = replaced_by_nearest(opacity, objects[box])  # so that no light shows along the object's edge

    landed = pose.to_canvas(corners(box))
    starts = np.floor(landed.min(axis=0)).astype(int).clip(0)
    stops = np.ceil(landed.max(axis=0)).astype(int).clip(0)
    window = slice(starts[0], stops[0]), slice(starts[1], stops[1])
    ground = _colours(picture[window], scene.alpha)
    first = pose.to_source(starts) - [side.start for side in box]
    if ground.size:
        posed = ndimage.affine_transform(
            opacity, np.linalg.inv(pose.matrix), first, ground.shape[:2], order=1
        )
        dark = (posed > 0) & ~spared[window]
        shaded = black + (ground[dark] - float(black)) * (1 - posed[dark][:, None] * (1 - factors))
        ground[dark] = shaded if picture.dtype.kind == "f" else np.rint(shaded)


def _shape_and_factors(colours: Array, inside: Mask, lit: Array) -> tuple[Array, Array]:
    """How much each pixel lies in the shadow, and the share of each channel's light that its core keeps."""
    shares = np.divide(colours, lit, out=np.ones_like(colours), where=lit > 0).clip(0, 1)
    darkness = 1 - shares.mean(axis=2)
    core = np.percentile(darkness[inside], 100 - CORE)
    opacity = ((darkness / max(core, 1e-6) - FAINT) / (FULL - FAINT)).clip(0, 1) * inside
    return opacity, np.median(shares[inside & (darkness >= FULL * core)], axis=0)


def _colours(pixels: Array, alpha: bool) -> Array:
    """A view of all channels but opacity."""
    return np.atleast_3d(pixels)[..., : -1 if alpha else None]
