"""Making the edit of a record again."""

import json
import logging
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.archive import PathLike
from ...core.errors import InputError
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray
from ...core.version import VERSION as RELEASE
from ...operations.recipe import Recipe
from ...operations.replaying import replay
from ...operations.source import Source
from ...perception.network import weights
from ..formats import format_of
from ..picture import Picture, turned
from ..reading import read_picture, stated_orientation
from ..writing import check_destination, write_picture
from .pixels import checksum, result_picture
from .writing import FORMAT, MANIFEST, VERSION

UNDOING = {6: 8, 8: 6}  # Each other orientation of EXIF undoes itself.

_logger = logging.getLogger("napari_retarget")


def reproduce(folder: PathLike, source: PathLike, output: PathLike, progress: Progress | None = None) -> bool:
    """Make the edit of a record again, from file to file. The record's `reproduce.py` calls this.

    Args:
        folder: The record.
        source: The file of the unedited picture.
        output: Where to write the result. It must not exist.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

    Returns:
        Whether the result has exactly the recorded pixels, before any loss in the format of `output`.

    Raises:
        InputError: The record is damaged, the source has another shape, or the output cannot be written.

    Example:
        >>> from tifffile import imwrite
        >>> image = data.coins()[::4, ::4]
        >>> imwrite("coins.tif", image)
        >>> nr.record("coins", image, nr.resize(image, (76, 80), "seams"))
        >>> nr.reproduce("coins", "coins.tif", "again.tif")
        True
    """
    report, manifest = steady(progress), _manifest(Path(folder))
    check_destination(Path(output), overwrite=False, hint="")
    format_of(Path(output))
    if manifest["release"] != RELEASE:
        _logger.warning(
            "The record is from napari-retarget %s, and this is %s.", manifest["release"], RELEASE
        )
    recipe = Recipe.load(Path(folder, "recipe.json"))
    original, origin = _as_it_was_read(Path(source), recipe, manifest["source"])
    with weights.switched_off() if manifest["by_colour"] else nullcontext():
        result = replay(recipe, origin, part(report, 0, 0.8))
        picture = result_picture(result.image, origin.stack, original, result.geometry)
        write_picture(Path(output), replace(picture, compression=None), progress=part(report, 0.8, 1))
        return bool(checksum(origin.after(result.image).stack) == manifest["result"]["sha256"])


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
        if manifest["format"] != FORMAT:
            raise ValueError(f"it is not a {FORMAT}")
        is_newer = manifest["version"] > VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / MANIFEST} cannot be read: {error}") from error
    if is_newer:
        raise InputError(f"{folder} is a record from a later release. Upgrade napari-retarget.")
    return dict(manifest)


def _as_it_was_read(path: Path, recipe: Recipe, recorded: dict[str, Any]) -> tuple[Picture, Source]:
    """The edit may have begun with another reader's array. The checksum tells which that was."""
    axes, fitting = recipe.axes, []
    assert axes is not None
    for picture, whole in _readings(path):
        for pixels in _parts_of_shape(whole, tuple(recorded["shape"])):
            source = Source.along(pixels, axes)
            source = replace(source, is_video=recorded["is_video"], pixel_aspect=recorded["pixel_aspect"])
            if checksum(source.stack) == recorded["sha256"]:
                return picture, source
            fitting.append((picture, source))
    if not fitting:
        raise InputError(
            f"{path} is not the source of this record, whose shape is {tuple(recorded['shape'])}."
        )
    _logger.warning("The pixels of %s are not those of the record's source.", path)
    return fitting[0]


def _parts_of_shape(pixels: AnyArray, shape: tuple[int, ...]) -> Iterator[AnyArray]:
    """The array itself, with any axes of one entry that a reader adds; or else each of its channels."""
    if [side for side in pixels.shape if side > 1] == [side for side in shape if side > 1]:
        yield pixels if pixels.shape == shape else pixels.reshape(shape)
    for axis, count in enumerate(pixels.shape):
        if pixels.shape[:axis] + pixels.shape[axis + 1 :] == shape:
            yield from (pixels[(slice(None),) * axis + (channel,)] for channel in range(count))


def _readings(path: Path) -> Iterator[tuple[Picture, AnyArray]]:
    """As the command line reads it, as a panel does, as tifffile does, and without its orientation."""
    picture = read_picture(path)
    yield picture, picture.pixels
    yield picture.plain(), picture.plain().for_viewer()[0]
    if picture.is_planar:
        yield picture, np.moveaxis(picture.pixels, -1, -3)
    orientation = stated_orientation(path)
    yield picture, turned(picture.pixels, UNDOING.get(orientation, orientation), len(picture.others))
