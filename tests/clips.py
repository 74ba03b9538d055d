"""Small clips, made and read with PyAV alone."""

import struct
from fractions import Fraction

import av
import numpy as np

TICK = Fraction(1, 3000)
SOUND_RATE = 48_000
BEEP_SECONDS = 0.5


def numbered_frames(count=30, shape=(64, 96)):
    """Frame n is a grey of 20 + 6 n, with a white corner at the top left and a noisy bottom row."""
    frames = np.empty((count, *shape, 3), np.uint8)
    frames[:] = (20 + 6 * np.arange(count)).reshape(-1, 1, 1, 1)
    frames[:, :16, :16] = 255
    frames[:, -8:] = np.random.default_rng(0).integers(0, 256, (count, 8, shape[1], 1))
    return frames


def number_of(frame):
    middle = frame[len(frame) // 2, frame.shape[1] // 2].mean() / (257 if frame.itemsize == 2 else 1)
    return round((middle - 20) / 6)


def write_clip(path, frames=None, codec="libx264", layout="yuv420p", *, starts=None, sounds=(), **settings):
    """`sounds` are codecs, each of a track with one beep. Other `settings` are the video codec's."""
    frames = numbered_frames() if frames is None else frames
    matrix = settings.pop("unstated_matrix", None)
    with av.open(str(path), "w", container_options=settings.pop("muxer", {})) as output:
        output.metadata.update(settings.pop("tags", {}))
        stream = output.add_stream(codec, 30, {"g": "10"} | settings.pop("options", {}), time_base=TICK)
        stream.codec_context.height, stream.codec_context.width = frames.shape[1:3]
        stream.codec_context.pix_fmt = layout
        if "turn" in settings:
            stream.set_display_rotation(*settings.pop("turn"))
        for name, value in settings.items():
            setattr(stream.codec_context, name, value)
        tracks = [output.add_stream(name, SOUND_RATE, layout="mono") for name in sounds]
        for rgb, start in zip(frames, starts or range(0, 100 * len(frames), 100), strict=True):
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24")
            frame.colorspace = matrix or stream.codec_context.colorspace
            frame = frame.reformat(format=layout, dst_color_range=settings.get("color_range", 1))
            frame.pts, frame.time_base, frame.colorspace = start, TICK, stream.codec_context.colorspace
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
        for track in tracks:
            output.mux(track.encode(_beep()) + track.encode(None))
    return path


def _beep():
    seconds = np.arange(SOUND_RATE) / SOUND_RATE
    samples = 0.8 * np.cos(2 * np.pi * 1000 * seconds) * (seconds >= BEEP_SECONDS)
    frame = av.AudioFrame.from_ndarray(samples[np.newaxis].astype(np.float32), "flt", "mono")
    frame.sample_rate, frame.pts, frame.time_base = SOUND_RATE, 0, Fraction(1, SOUND_RATE)
    return frame


def decoded_frames(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def frame_times(path):
    return [Fraction(frame.pts * frame.time_base) for frame in decoded_frames(path)]


def beep_time(path, track=0):
    """In seconds after the first frame."""
    with av.open(str(path)) as container:
        for frame in container.decode(audio=track):
            samples = frame.to_ndarray()[0]
            if (loud := np.flatnonzero(abs(samples / (2**15 if samples.itemsize == 2 else 1)) > 0.4)).size:
                return frame.time + loud[0] / frame.rate - frame_times(path)[0]
    return None


def packets_of(path, **stream):
    """The place and the bytes of each."""
    with av.open(str(path)) as container:
        return [(packet.pos, bytes(packet)) for packet in container.demux(**stream) if packet.size]


def add_clean_aperture(path, width, height, across=0, down=0):
    """Tell players to show only so much of an H.264 MP4. The offsets are those of that part's centre."""
    data = bytearray(path.read_bytes())
    box = struct.pack(">I4s4IiIiI", 40, b"clap", width, 1, height, 1, across, 1, down, 1)
    start = data.rindex(b"moov") - 4  # it is the last box, so no offset in the file changes
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        start = data.index(kind, start) - 4
        data[start : start + 4] = (int.from_bytes(data[start : start + 4]) + len(box)).to_bytes(4)
    place = data.index(b"avcC", start) - 4
    path.write_bytes(data[:place] + box + data[place:])
    return path


def remuxed(source, path):
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in old.demux(video=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return path
