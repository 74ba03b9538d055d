"""The arrays of a record as files, and the checksum by which an array is known."""

import hashlib
from dataclasses import replace

import numpy as np

from ...core.types import AnyArray
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from ...mapping.stacks import Stack
from ..edited import edited
from ..picture import Picture


def checksum(stack: Stack) -> str:
    """SHA-256 of its planes in turn, with the least significant byte first."""
    digest = hashlib.sha256()
    for index in np.ndindex(stack.counts):
        plane = stack.plane(index)
        digest.update(np.ascontiguousarray(plane, plane.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def plain_picture(pixels: AnyArray, has_colours: bool = False, alpha: bool = False) -> Picture:
    """One that a TIFF gives back with the same shape. With `has_colours`, its last axis has the channels."""
    return Picture(pixels, alpha, "Q" * (pixels.ndim - 2 - has_colours), has_grey_channels=not has_colours)


def result_picture(
    pixels: AnyArray, source: Stack, original: Picture | None, geometry: Mapping | Mappings | None
) -> Picture:
    """The edited `pixels`. They keep the metadata of the source's file, if they have its axes."""
    array = source.restored(source.planes)
    if original is not None and original.pixels.shape == array.shape:
        rows = len(original.others)
        has_same_planes = pixels.shape[:rows] == array.shape[:rows]
        if has_same_planes and [axis % array.ndim for axis in source.image_axes[:2]] == [rows, rows + 1]:
            return edited(replace(original, companions=()), pixels, geometry)
    has_colours = len(source.image_axes) == 3 and source.image_axes[2] % array.ndim == array.ndim - 1
    return replace(plain_picture(pixels, has_colours, source.alpha and has_colours), is_edited=True)
