"""Opening a clip as a lazy picture."""

from contextlib import closing
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.stream import Disposition

from ...core.checks import check_pixel_count
from ...core.errors import InputError
from ...core.lazy import lazy_frames
from ...core.types import Array, Shape
from ..metadata.model import Metadata, Nclx
from ..metadata.previews import may_hide_picture
from ..metadata.resolution import NO_UNIT, resolution_of
from ..picture import TRANSPOSING, Picture, turned
from .colours import Converter, colours_of, states_matrix
from .containers import check_whole
from .cropping import shown_window
from .decoding import Decoder, Reader
from .details import VideoDetails, YuvFormat, as_fraction
from .index import Index, index_of
from .source import ClipSource, tags_of

STILLS = Disposition.attached_pic | Disposition.timed_thumbnails
TAGS_OF_THE_FILE = "major_brand", "minor_version", "compatible_brands", "encoder", "duration", "itunsmpb"
WIDE_PRIMARIES = 9, 11, 12  # BT.2020 and the two of P3, in ITU-T H.273
HDR_TRANSFERS = 16, 18  # PQ and HLG
HDR_SIDE_DATA = "MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "DYNAMIC_HDR_PLUS", "DOVI_METADATA"
OTHER_TRACKS = {
    "video": "cover art and further video tracks",
    "audio": "sound in an unknown codec",
    "subtitle": "subtitles",
    "attachment": "attachments",
}


class Frames:
    """Makes a clip's upright RGB frames, on any thread. Dask can send it to another process."""

    def __init__(self, clip: VideoDetails, index: Index, orientation: int) -> None:
        self._clip = clip
        self._index = index
        self._orientation = orientation  # as EXIF numbers them
        self._decoder = Decoder(clip.source, index)
        self._converter = Converter(clip.colours)

    def __reduce__(self) -> tuple[Any, ...]:
        return Frames, (self._clip, self._index, self._orientation)

    def __call__(self, number: int) -> Array:
        """As players show it: they cut a window out of the stored frame, and turn that."""
        with self._decoder.lock:
            frame = self._decoder.frame(range(len(self._index.timing.starts))[number])
            rgb = self._converter.to_rgb(frame, self._clip.stored_shape)
        return np.ascontiguousarray(turned(rgb[self._clip.window], self._orientation))


def read(path: Path, demuxer: str) -> Picture:
    """Only the first frame is decoded now."""
    source = ClipSource(path, demuxer)
    least_packet_count = check_whole(path, demuxer)
    with source.blamed(), source.open() as container:
        stream = _main_stream(container, path)
        check_pixel_count(_stated_shape(stream), str(path))
        index = index_of(stream, source, least_packet_count)
        first = _first_frame(source, index)
        stored_shape = first.height, first.width
        window = shown_window(path, demuxer, _tracks(container).index(stream), stored_shape)
        orientation = _orientation_of(first)
        aspect = as_fraction(stream.sample_aspect_ratio or 1)
        sound = [track for track in container.streams.audio if track.codec_context is not None]
        tags, tags_left_out = _lasting_tags(tags_of(container))
        clip = VideoDetails(
            source,
            stream.codec_context.name,
            index.timing,
            colours_of(first),
            pixel_aspect=1 / aspect if orientation in TRANSPOSING else aspect,
            sound_tracks=tuple(track.index for track in sound),
            tags=tags,
            stored_shape=stored_shape,
            window=window,
            states_matrix=states_matrix(first),
        )
        notes = _notes(path, index, first, _left_out(container, stream, sound, first))

    dtype = np.uint8 if clip.colours.bits == 8 else np.uint16
    height, width = (side.stop - side.start for side in window)
    shape = (width, height) if orientation in TRANSPOSING else (height, width)
    pixels = lazy_frames(Frames(clip, index, orientation), (len(index.timing.starts), *shape, 3), dtype)
    metadata = Metadata(
        nclx=_unusual_colour_space(clip.colours),
        resolution=resolution_of(clip.pixel_aspect.denominator, clip.pixel_aspect.numerator, NO_UNIT),
        left_out=tags_left_out,
    )
    durations = index.timing.milliseconds
    return Picture(pixels, others="T", metadata=metadata, durations=durations, video=clip, warnings=notes)


def stated_shape(path: Path, demuxer: str) -> Shape:
    """Of a frame as it is stored, from the file's header."""
    with ClipSource(path, demuxer).open() as container:
        return _stated_shape(_main_stream(container, path))


def stated_orientation(path: Path, demuxer: str) -> int:
    """EXIF's number for how the stored frames are to be turned. Only the first frame is read."""
    with ClipSource(path, demuxer).open() as container:
        return _orientation_of(next(container.decode(_main_stream(container, path))))


def _stated_shape(stream: Any) -> Shape:
    return stream.codec_context.height, stream.codec_context.width


def _tracks(container: Any) -> list[Any]:
    """The video streams that are tracks in the file. FFmpeg makes a stream of cover art too."""
    return [one for one in container.streams.video if one.disposition & STILLS != Disposition.attached_pic]


def _main_stream(container: Any, path: Path) -> Any:
    streams = [stream for stream in container.streams.video if not stream.disposition & STILLS]
    if not streams:
        raise InputError(f"{path} cannot be read: it has no video track.")
    main = max(streams, key=lambda stream: bool(stream.disposition & Disposition.default))
    if main.codec_context is None:
        raise InputError(f"{path} cannot be read: PyAV has no decoder for its video.")
    return main


def _first_frame(source: ClipSource, index: Index) -> av.VideoFrame:
    with closing(Reader(source, index)) as reader:
        frames = reader.frames_from(index.key_frame_for(index.timing.starts[0])) or iter(())
        if (first := next(frames, None)) is None or first.is_corrupt:
            raise source.damaged("its first frame")
        return first


def _orientation_of(frame: av.VideoFrame) -> int:
    """The display matrix moves the point (x, y) to (a x + c y, b x + d y)."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    if abs(b) > abs(a):
        return {(False, False): 5, (False, True): 6, (True, True): 7, (True, False): 8}[b < 0, c < 0]
    return {(False, False): 1, (False, True): 2, (True, True): 3, (True, False): 4}[d < 0, a < 0]


def _lasting_tags(tags: dict[str, str]) -> tuple[dict[str, str], tuple[str, ...]]:
    """Those that hold for an edited clip, and the names of those that may hide a picture."""
    kept, left_out = {}, []
    for name, value in tags.items():
        if may_hide_picture(value.encode()):
            left_out.append(f"the tag {name!r}")
        elif name.lower() not in TAGS_OF_THE_FILE:
            kept[name] = value
    return kept, tuple(left_out)


def _unusual_colour_space(colours: YuvFormat) -> Nclx | None:
    """One in which the frames would look wrong as sRGB."""
    if colours.primaries in WIDE_PRIMARIES or colours.transfer in HDR_TRANSFERS:
        return Nclx(colours.primaries, colours.transfer)
    return None


def _left_out(container: Any, main: Any, sound: list[Any], first: av.VideoFrame) -> list[str]:
    used = {stream.index for stream in (main, *sound)}
    others = [stream for stream in container.streams if stream.index not in used]
    names = [OTHER_TRACKS.get(stream.type, "data tracks, such as a timecode") for stream in others]
    if container.chapters():
        names.append("chapters")
    has_alpha_plane = any(component.is_alpha for component in first.format.components)
    if has_alpha_plane or "alpha_mode" in map(str.lower, main.metadata):
        names.append("transparency")
    if any(first.side_data.get(name) is not None for name in HDR_SIDE_DATA):
        names.append("HDR brightness metadata")
    return list(dict.fromkeys(names))


def _notes(path: Path, index: Index, first: av.VideoFrame, left_out: list[str]) -> tuple[str, ...]:
    notes = [f"Left out of {path.name}: {'; '.join(left_out)}."] if left_out else []
    if index.repeat_count:
        notes.append(
            f"{index.repeat_count} frames of {path.name} have the time of another, and were left out."
        )
    if first.rotation % 90:
        notes.append(f"{path.name} is to be turned by {first.rotation}°. The nearest right angle was taken.")
    if first.interlaced_frame:
        notes.append(f"{path.name} is interlaced. Each pair of fields is taken as one frame.")
    return tuple(notes)
