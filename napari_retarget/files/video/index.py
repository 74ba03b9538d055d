"""Where a clip's frames are, from its packets alone."""

from bisect import bisect_left, bisect_right
from collections import Counter
from typing import Any, NamedTuple

from ...core.errors import InputError
from .details import Timing, as_fraction
from .source import ClipSource

VP8_IS_SHOWN = 0x10  # a bit of a packet's first byte
FALLBACK_RATE = 25  # frames a second, for a single frame that states no length


class Index(NamedTuple):
    stream: int
    timing: Timing
    key_frames: tuple[int, ...]  # the times, in ticks, at which decoding can start
    repeat_count: int  # of frames at the same time as another, which are never seen

    def key_frame_for(self, time: int) -> int:
        return self.key_frames[bisect_right(self.key_frames, time) - 1]

    def key_frames_back_from(self, time: int) -> tuple[int, ...]:
        return self.key_frames[: bisect_right(self.key_frames, time)][::-1]

    def first_frame_from(self, time: int) -> int:
        return bisect_left(self.timing.starts, time)


def index_of(stream: Any, source: ClipSource, least_packet_count: int) -> Index:
    """`least_packet_count` is of all the file's streams together."""
    lengths: dict[int, int] = {}  # by the frame's start
    key_frames = []
    repeat_count = 0
    packet_counts: Counter[int] = Counter()  # by stream
    for packet in stream.container.demux():
        packet_counts[packet.stream.index] += packet.size > 0
        if packet.size == 0 or packet.stream.index != stream.index:
            continue
        if packet.is_corrupt or packet.pts is None:
            raise source.damaged()
        if packet.is_keyframe:
            key_frames.append(packet.pts)
        # A clip that was cut without encoding may begin with frames that depend on what was cut off.
        if key_frames and packet.pts >= key_frames[0] and _is_shown(packet):
            repeat_count += packet.pts in lengths
            lengths[packet.pts] = packet.duration or 0
    listed_count = sum(entry.size > 0 for entry in stream.index_entries)
    if packet_counts[stream.index] < listed_count or packet_counts.total() < least_packet_count:
        raise source.damaged()
    if not lengths:
        raise InputError(f"{source.path} cannot be read: it has no frames.")

    starts = tuple(sorted(lengths))
    tick = as_fraction(stream.time_base)
    usual_length = starts[-1] - starts[-2] if len(starts) > 1 else max(1, round(1 / (FALLBACK_RATE * tick)))
    end = starts[-1] + (lengths[starts[-1]] or usual_length)
    return Index(stream.index, Timing(tick, starts, end), tuple(sorted(key_frames)), repeat_count)


def _is_shown(packet: Any) -> bool:
    """An edit list hides some frames, and VP8 has some that only serve to predict others."""
    if packet.is_discard:
        return False
    return packet.stream.codec_context.name != "vp8" or bool(memoryview(packet)[0] & VP8_IS_SHOWN)
