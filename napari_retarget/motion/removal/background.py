"""How the background moves behind a hole, where it cannot be seen."""

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Mask, Shape
from ...numerics.interpolation import bilinear, interpolated
from ...numerics.reduce import cover, shape_within
from ..camera import agreement, camera_motion
from ..colours import Colours, grey
from ..flow import CELL, Pyramid, flow

FLOW_PIXELS = 240_000
NEAR = 10  # cells around a hole, whose motion is measured closely
RIM = 4  # cells around a hole, whose own motion is continued into it
OWN_MOTION = 2.0  # pixels: what differs from the camera's motion by much more is taken to pass in front
DOUBT = 0.05  # the confidence at which half of the rim's own motion is believed
MOST_SAMPLES = 400  # cells of the rim


class Backdrop:
    """A frame without its hole, at the size at which motion is measured."""

    def __init__(self, frame: Array, hole: Mask, colours: Colours) -> None:
        self._frame_shape: Shape = len(hole), hole.shape[1]
        shape = shape_within(self._frame_shape, FLOW_PIXELS)
        self._hole = cover(hole, shape) > 0
        self._pyramid = Pyramid(grey(colours(frame, shape)), ~self._hole)

    def places_in(self, other: "Backdrop", pixels: Array) -> Array:
        """(N, 2): where the background at `pixels`, in or beside the hole, lies in another frame."""
        padded = np.pad(self._hole, [(0, -side % CELL) for side in self._hole.shape])
        cells = padded.reshape(len(padded) // CELL, CELL, -1, CELL).any(axis=(1, 3))
        distance = ndimage.distance_transform_cdt(~cells)
        found = flow(self._pyramid, other._pyramid, distance <= NEAR)
        weights = found.confidence * ~cells

        # The camera moves all that is near in about the same way. The rim adds what is nearer or further.
        vectors = camera_motion(found, weights)
        own = found.vectors - vectors
        weights = weights * agreement(np.hypot(own[..., 0], own[..., 1]), OWN_MOTION)
        rim, inside = np.argwhere(~cells & (distance <= RIM)), np.argwhere(distance <= RIM)
        if len(rim):
            rim = rim[:: len(rim) // MOST_SAMPLES + 1]
            weighted = np.dstack([own * weights[..., None], weights])[tuple(rim.T)]
            spread = interpolated(rim, weighted, inside)
            vectors[tuple(inside.T)] += spread[:, :2] / (spread[:, 2:] + DOUBT)

        zoom = np.divide(self._hole.shape, self._frame_shape)
        in_cells = (pixels + 0.5) * (zoom / CELL) - 0.5
        return (pixels + bilinear(vectors / zoom, in_cells)).astype(np.float32)
