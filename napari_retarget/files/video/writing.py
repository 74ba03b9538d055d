"""Writing a picture as a clip, one frame at a time."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Shape
from ..metadata import edit_note
from ..metadata.resolution import rational
from ..picture import Picture
from . import av1
from .colours import Converter
from .details import Timing, YuvFormat
from .encoders import AV1, Encoder, encoder_for
from .frames import rgb_frames, timing_of
from .sound import Sound

USUAL_TAGS = "title", "artist", "album", "date", "comment", "genre", "copyright", "creation_time", "location"
LARGEST_ASPECT_TERM = 2**16 - 1  # in H.264
ODD_SIZE = (
    "An odd width or height needs colour at full resolution (4:4:4), which some phones and browsers "
    "do not play. An even size, or .webm, plays more widely."
)


def write(
    path: Path,
    muxer: str,
    picture: Picture,
    shape: Shape,
    quality: int | None,
    keeps_tags: bool,
    lost: list[str],
    progress: Progress,
) -> list[str]:
    """The frames are stretched to `shape`. Adds the names of what the file cannot hold to `lost`, and returns
    other notices.
    """
    clip = picture.video
    colours = _colours(picture)
    timing = timing_of(picture)
    encoder = encoder_for(muxer, len(timing.starts), shape, colours, clip.codec if clip else "", quality)
    tags = dict(clip.tags) if clip is not None else {}
    if picture.is_edited:
        name = next((name for name in tags if name.lower() == "comment"), "comment")
        tags[name] = "\n".join(filter(None, [tags.get(name), edit_note.SENTENCE]))
    lost += [f"more than {encoder.bits} bits"] if encoder.bits < colours.bits else []
    if shape != picture.shape:
        lost.append("the pixels' proportions, so they were made square")
    notices = [ODD_SIZE] if encoder.subsampling == "444" != colours.subsampling else []
    try:
        with ExitStack() as files:
            options = _muxer_options(muxer, timing, tags)
            output = files.enter_context(av.open(f"file:{path.absolute()}", "w", muxer, None, options))
            output.metadata.update(tags)
            stream = _added_stream(output, shape, encoder, colours, timing)
            if muxer != "webm":
                aspect = rational(picture.pixel_aspect, LARGEST_ASPECT_TERM)
                stream.codec_context.sample_aspect_ratio = Fraction(*aspect)
            if encoder.name == AV1:
                av1.open_encoder(stream.codec_context)
            sound = None
            if clip is not None and clip.sound_tracks:
                sound = Sound(clip, files.enter_context(clip.source.open()), output, keeps_tags)
                notices += sound.notices

            frames = rgb_frames(picture, colours.bits, lost, progress)
            for packet in _encoded(frames, stream, Converter(colours), timing):
                if sound is not None:
                    sound.write_until(packet.pts * packet.time_base)
                output.mux(packet)
            if sound is not None:
                sound.write_until(math.inf)
    except av.FFmpegError as error:
        if isinstance(error, OSError | MemoryError):
            raise
        raise InputError(f"The clip cannot be encoded with {encoder.name}: {error.strerror}.") from error
    return list(dict.fromkeys(notices))


def _colours(picture: Picture) -> YuvFormat:
    if picture.video is not None:
        colours = picture.video.colours
        return colours._replace(bits=8) if picture.pixels.dtype.itemsize == 1 else colours
    if (nclx := picture.metadata.nclx) is not None:
        return YuvFormat(primaries=nclx.color_primaries, transfer=nclx.transfer_characteristics)
    return YuvFormat()


def _muxer_options(muxer: str, timing: Timing, tags: dict[str, str]) -> dict[str, str]:
    if muxer == "webm":
        return {"avoid_negative_ts": "disabled"}  # or the sound's lead-in would delay every frame
    # Players know the usual tags in their usual places, where others cannot be stored.
    has_other_tags = any(name.lower().partition("-")[0] not in USUAL_TAGS for name in tags)
    ticks_per_second = timing.tick.denominator
    return {
        "movflags": "+faststart" + "+use_metadata_tags" * has_other_tags,
        "video_track_timescale": str(ticks_per_second),
        # The unit of the tracks' starts.
        "movie_timescale": str(ticks_per_second * math.ceil(1000 / ticks_per_second)),
    }


def _added_stream(output: Any, shape: Shape, encoder: Encoder, colours: YuvFormat, timing: Timing) -> Any:
    options = encoder.options | {"chroma_sample_location": "center"}  # where `Converter` puts the colours
    rate = min(timing.rate, av1.MOST_RATE) if encoder.name == AV1 else timing.rate
    stream = output.add_stream(encoder.name, rate or 1, options, time_base=timing.tick)
    context = stream.codec_context
    context.height, context.width = shape
    context.pix_fmt = encoder.layout
    context.time_base = timing.tick
    context.thread_type = "AUTO"
    context.colorspace = colours.matrix
    context.color_primaries = colours.primaries
    context.color_trc = colours.transfer
    context.color_range = colours.range
    if encoder.tag:
        context.codec_tag = encoder.tag
    return stream


def _encoded(frames: Iterator[Array], stream: Any, converter: Converter, timing: Timing) -> Iterator[Any]:
    """The packets, each with its frame's own start and length."""
    context = stream.codec_context
    lengths = dict(zip(timing.starts, timing.lengths, strict=True))

    def packets_after(frame: av.VideoFrame | None) -> Iterator[Any]:
        for packet in stream.encode(frame):
            packet.duration = lengths.get(packet.pts, 0)
            yield packet

    for rgb, start in zip(frames, timing.starts, strict=True):
        frame = converter.to_yuv(rgb, context.pix_fmt, context.width, context.height)
        frame.pts = start
        frame.time_base = timing.tick
        yield from packets_after(frame)
    yield from packets_after(None)
