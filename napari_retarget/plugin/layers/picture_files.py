"""Pictures on disk as layers, and layers as pictures on disk, with all the metadata that `files` keeps."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.lazy import is_lazy, unlabelled
from ...core.types import AnyArray
from ...files.edited import edited
from ...files.formats import CLIP_FORMATS, FORMATS
from ...files.metadata.model import Metadata
from ...files.picture import TRANSPOSING, Picture
from ...files.project.original import Original, sha256_of
from ...files.reading import read_picture, stated_orientation
from ...files.record.pixels import plain_picture
from ...files.source import version_of
from ...mapping.calibration import keeps_grid
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from .naparis_clips import as_players_show
from .planes import Plane

ORIGIN = "retarget origin"  # the key of an `Origin` in a layer's metadata

LayerData = tuple[Any, dict[str, Any], str]


class Origin(NamedTuple):
    """The file that a layer's pixels came from, and what has been done to them since."""

    path: Path
    picture: Picture | None = None  # None if napari's own reader opened the file, and left its metadata there
    mappings: tuple[Mapping | Mappings | None, ...] = ()  # as `edited` takes them
    is_as_stored: bool = False  # whether the layer's reader ignored the file's orientation
    version: object = None  # of the file, when `picture` was read
    copy: Path | None = None  # that came with a project, and is read in its place

    @property
    def file(self) -> Path:
        return self.copy or self.path

    @property
    def orientation(self) -> int:
        """EXIF's number for the turn that the layer still lacks."""
        return stated_orientation(self.file) if self.is_as_stored else 1

    def pixel_aspect(self) -> float:
        """The width of the layer's pixels over their height. The file may have to be read for it."""
        try:
            aspect = float((self.picture or read_picture(self.file)).pixel_aspect)
        except InputError:
            return 1
        return 1 / aspect if self.orientation in TRANSPOSING else aspect

    def original(self) -> Original | None:
        """For a project. It is None if the file is no longer the one that the layer shows."""
        if self.mappings or not self.file.is_file() or self.version not in (None, version_of(self.file)):
            return None
        return Original(str(self.path.absolute()), sha256_of(self.file), self.file, self.is_as_stored)

    def streams(self, data: AnyArray) -> bool:
        """Whether `data` is read from the file as it is needed."""
        return self.picture is not None and data is self.picture.pixels and is_lazy(data)

    def as_edited(self) -> Picture | None:
        """The file's picture, unless the layer shows it on its side or edited."""
        if self.mappings or self.orientation != 1:
            return None
        try:
            return self.picture or read_picture(self.file).plain()
        except InputError:
            return None

    def after(self, mapping: Mapping | Mappings | None) -> "Origin":
        return self._replace(mappings=(*self.mappings, mapping))


def origin_of(layer: Any) -> Origin | None:
    if ORIGIN in layer.metadata:
        return layer.metadata[ORIGIN]
    path = Path(layer.source.path or "")
    if path.suffix.lower() not in FORMATS:
        return None
    if path.suffix.lower() not in CLIP_FORMATS:
        return Origin(path, is_as_stored=True)
    # FFmpeg's program and OpenCV turn a clip upright. Without the former, napari's own reader does not.
    is_read_by_pyav = layer.source.reader_plugin == "napari" and find_spec("imageio_ffmpeg") is None
    return Origin(path, is_as_stored=is_read_by_pyav)


def is_video(layer: Any) -> bool:
    if (origin := origin_of(layer)) is None:
        return False
    return origin.picture.video is not None if origin.picture else origin.path.suffix.lower() in CLIP_FORMATS


def pixel_aspect(layer: Any, plane: Plane) -> float:
    """The width of a pixel of `plane` over its height: on screen, or else as the layer's file states it."""
    height, width = np.linalg.norm(plane.to_world[:2, :2], axis=0)
    origin = origin_of(layer)
    if not np.isclose(height, width) or origin is None or plane.is_sideways:
        return float(width / height)
    return origin.pixel_aspect()


def opened(path: Path) -> LayerData:
    """The upright picture in a file. Channels that are not colours get a slider."""
    version, picture = version_of(path), read_picture(path).plain()
    pixels, is_rgb = picture.for_viewer()
    settings = {
        "name": path.stem,
        "rgb": is_rgb,
        "metadata": {ORIGIN: Origin(path, picture, version=version)},
    }
    if picture.pixel_aspect != 1:
        settings["scale"] = [1] * (pixels.ndim - is_rgb - 1) + [float(picture.pixel_aspect)]
    return pixels, settings, "image"


def as_picture(data: AnyArray, is_rgb: bool, origin: Origin | None, is_edited: bool) -> Picture:
    """A layer's full-size `data`, upright, with whatever its file said that is still true."""
    pixels = unlabelled(data)
    picture = replace(plain_picture(pixels, is_rgb, is_rgb and pixels.shape[-1] == 4), is_edited=is_edited)
    if origin is None:
        return picture
    try:
        source = origin.picture or read_picture(origin.file).plain()
    except InputError as error:
        return replace(picture, warnings=(f"Its metadata is lost, because {error}",))

    if source.video is not None and origin.is_as_stored:
        is_in_place = all(mapping is not None and keeps_grid(mapping) for mapping in origin.mappings)
        picture = as_players_show(picture, source.video, is_in_place)
    picture = _laid_out_as(picture.upright(origin.orientation), source)
    for mapping in origin.mappings:
        picture = edited(picture, picture.pixels, mapping)
    return picture


def _laid_out_as(picture: Picture, source: Picture) -> Picture:
    """`picture` with the axes and the metadata of the `source` that it was made from."""
    notes = [*source.warnings, *picture.warnings]
    if source.companions:
        notes.append("The other images in its file were left out.")
    if picture.counts == (*source.counts, source.channels) and picture.channels == 1 and source.channels > 1:
        picture = replace(picture, pixels=np.moveaxis(picture.pixels, -3, -1), others=source.others)
    has_same_planes = (picture.counts, picture.channels) == (source.counts, source.channels)
    if has_same_planes and picture.pixels.dtype == source.pixels.dtype:
        return replace(source, pixels=picture.pixels, companions=(), warnings=tuple(notes))

    metadata: Metadata = source.metadata
    if metadata.ome or metadata.imagej:
        notes.append(
            "Its microscope description was left out, because the layer has other planes than the file."
        )
    if (picture.channels >= 3) != (source.channels >= 3):  # a profile is for grey or for colour
        metadata = replace(metadata, profile=b"")
    metadata = replace(metadata, ome="", imagej=None)
    if source.durations and picture.counts == source.counts:
        picture = replace(picture, durations=source.durations, loop=source.loop, video=source.video)
    elif source.video is not None:
        notes.append(
            "Its timing and any sound were left out, because the layer has other frames than the file."
        )
    return replace(picture, metadata=metadata, compression=source.compression, warnings=tuple(notes))


def suggested_path(name: str, origin: Origin | None, is_stack: bool, ending: str = "") -> Path:
    """Beside the file that it came from, under a name that is not taken. By default, its format stays."""
    if origin is None:
        stem = Path("".join(letter if letter.isalnum() or letter in " -_" else "_" for letter in name))
        ending = ending or (".tif" if is_stack else ".png")
    else:
        stem = origin.path.with_name(origin.path.stem + ("" if ending else "-edited"))
        ending = ending or origin.path.suffix
    path, number = Path(f"{stem}{ending}"), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}{ending}")
    return path
