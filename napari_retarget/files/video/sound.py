"""Carrying a clip's sound tracks into a new file, at their own times."""

from collections.abc import Iterator
from typing import Any

import av

from .details import VideoDetails
from .source import tags_of

_IN_MP4_AND_MOV = "aac", "mp3", "ac3", "eac3", "alac"
COPIED = {  # how the names of the codecs that each container holds begin
    "mp4": (*_IN_MP4_AND_MOV, "opus", "flac"),
    "mov": (*_IN_MP4_AND_MOV, "pcm_s16", "pcm_s24", "pcm_s32", "pcm_f32", "pcm_u8"),
    "webm": ("opus", "vorbis"),
}
LAYOUTS = "mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"  # by the number of channels
AAC_RATES = 44_100, 48_000
OPUS_RATE = 48_000
BITS_PER_CHANNEL = 96_000  # a second
TRACK_TAGS = "language", "title", "name"


class Sound:
    """Adds the tracks of `clip`, whose file is open as `container`, to `output`."""

    def __init__(self, clip: VideoDetails, container: Any, output: Any, keeps_tags: bool) -> None:
        self.notices: list[str] = []
        self._source = clip.source
        self._output = output
        tracks = [container.streams[index] for index in clip.sound_tracks]
        self._streams = {track.index: self._added(track, keeps_tags) for track in tracks}
        self._packets = self._carried(container, tracks)
        self._seconds = float("-inf")  # how far the sound has been written

    def write_until(self, seconds: float) -> None:
        """The muxer holds one track's packets in memory until the others have caught up."""
        while self._seconds < seconds and (packet := next(self._packets, None)) is not None:
            self._seconds = float(packet.pts * packet.time_base)
            self._output.mux(packet)

    def _added(self, track: Any, keeps_tags: bool) -> Any:
        if self._is_copied(track):
            stream = self._output.add_stream_from_template(track)
        else:
            stream = self._added_encoder(track)
        stream.disposition = track.disposition
        if keeps_tags:
            stream.metadata.update(
                {name: text for name, text in tags_of(track).items() if name in TRACK_TAGS}
            )
        return stream

    def _is_copied(self, track: Any) -> bool:
        return track.codec_context.codec.canonical_name.startswith(COPIED[self._output.format.name])

    def _added_encoder(self, track: Any) -> Any:
        is_opus = self._output.format.name == "webm"
        decoder = track.codec_context
        rate = decoder.rate if decoder.rate in AAC_RATES and not is_opus else OPUS_RATE
        channels = min(decoder.channels, len(LAYOUTS))
        stream = self._output.add_stream("libopus" if is_opus else "aac", rate, layout=LAYOUTS[channels - 1])
        stream.codec_context.bit_rate = BITS_PER_CHANNEL * channels
        self.notices.append(
            f"The sound was encoded again as {'Opus' if is_opus else 'AAC'}, because "
            f"{self._output.format.name.upper()} cannot hold {decoder.codec.canonical_name}."
        )
        if channels < decoder.channels:
            self.notices.append(f"The sound's {decoder.channels} channels were mixed down to {channels}.")
        return stream

    def _carried(self, container: Any, tracks: list[Any]) -> Iterator[Any]:
        """The output's packets. Those that are copied are decoded too, which shows any damage."""
        for packet in self._read(container, tracks):
            track = packet.stream
            stream = self._streams[track.index]
            frames = self._decoded(packet)
            if not self._is_copied(track):
                for frame in frames:
                    yield from stream.encode(frame)
            elif packet.size and not _is_cut_out(packet):
                packet.stream = stream
                yield packet
        for track in tracks:
            if not self._is_copied(track):
                yield from self._streams[track.index].encode(None)

    def _read(self, container: Any, tracks: list[Any]) -> Iterator[Any]:
        with self._source.blamed("its sound"):
            for packet in container.demux(tracks):
                if packet.is_corrupt or (packet.size and packet.pts is None):
                    raise self._source.damaged("its sound")
                yield packet

    def _decoded(self, packet: Any) -> list[Any]:
        try:
            return packet.decode()
        except av.FFmpegError as error:
            # The first packet of a clip that was cut may depend on one that is gone.
            if packet.size and packet.pts <= (packet.stream.start_time or 0):
                return []
            raise self._source.damaged("its sound") from error


def _is_cut_out(packet: Any) -> bool:
    """By an edit list. Hidden packets before time 0 stay, because they prepare the decoder."""
    return packet.is_discard and packet.pts >= 0
