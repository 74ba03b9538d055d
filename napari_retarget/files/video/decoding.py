"""A clip's frames in any order, from a decoder that only runs forwards."""

import time
import weakref
from collections import OrderedDict
from collections.abc import Generator, Iterator
from itertools import chain
from threading import Event, Lock, Thread
from typing import Any

import av

from ...core.machine import thread_count
from .index import Index
from .source import Source

CACHE_BYTES = 100 * 10**6
MOST_THREADS = 8  # each holds frames of its own
IDLE_SECONDS = 5.0  # after which the file is closed and the decoder's threads end


def decoded(source: Source, index: Index, key_frame: int) -> Generator[av.VideoFrame, None, None]:
    """The frames from a key frame's time to the end. Closing the generator closes the file."""
    with source.open() as container:
        stream = container.streams[index.stream]
        decoder = stream.codec_context
        decoder.thread_type = "AUTO"
        decoder.thread_count = min(thread_count(), MOST_THREADS)
        if decoder.name != "h264":  # which marks its damaged frames, and would stop at harmless flaws too
            decoder.options = {"err_detect": "explode"}
        for packet in _packets_from(stream, index, key_frame):
            for frame in packet.decode():
                if frame.pts is not None and frame.pts >= key_frame:
                    yield frame


def _packets_from(stream: Any, index: Index, key_frame: int) -> Iterator[Any]:
    """A seek may land before the key frame, or, in a file with a poor index, after it."""
    if key_frame == index.key_frames[0]:
        seek_times: tuple[int | None, ...] = (None,)
    else:
        seek_times = key_frame, index.key_frames[0]
    for seek_time in seek_times:
        if seek_time is not None:
            stream.container.seek(seek_time, stream=stream)
        packets = stream.container.demux(stream)
        first = next((packet for packet in packets if packet.is_keyframe and packet.pts >= key_frame), None)
        if first is not None and first.pts == key_frame:
            return chain([first], packets)
    return iter(())


class Decoder:
    """Keeps the frames that it passes on the way to one, so that a sweep backwards seldom has to seek.

    It is for one thread at a time: hold `lock`.
    """

    def __init__(self, source: Source, index: Index) -> None:
        self.lock = Lock()
        self._source = source
        self._index = index
        # By number. The oldest goes first even if it is in use, as it keeps all its decoder's buffers alive.
        self._cache: OrderedDict[int, av.VideoFrame] = OrderedDict()
        self._frames: Generator[av.VideoFrame, None, None] | None = None
        self._next_number = 0  # of the frame that `_frames` gives next
        self._last_use = 0.0
        self._closed = Event()

    def frame(self, number: int) -> av.VideoFrame:
        if number not in self._cache:
            try:
                self._decode_up_to(number)
            except BaseException:
                self.close()
                raise
        self._last_use = time.monotonic()
        return self._cache[number]

    def close(self) -> None:
        """Let go of the file, until a frame needs it again."""
        if self._frames is not None:
            self._frames.close()
            self._frames = None
            self._closed.set()

    def _decode_up_to(self, number: int) -> None:
        starts = self._index.timing.starts
        key_frame = self._index.key_frame_for(starts[number])
        self._source.check_unchanged()
        if self._frames is None or number < self._next_number or key_frame > starts[self._next_number]:
            self._start_at(key_frame)
        while self._next_number <= number:
            self._remember(self._next_number, self._next_frame())
            self._next_number += 1
        if self._next_number == len(starts):
            self.close()

    def _start_at(self, key_frame: int) -> None:
        self.close()
        self._frames = decoded(self._source, self._index, key_frame)
        self._next_number = self._index.first_frame_from(key_frame)
        self._closed = Event()
        Thread(target=_close_when_idle, args=(weakref.ref(self), self._closed), daemon=True).start()

    def _next_frame(self) -> av.VideoFrame:
        start = self._index.timing.starts[self._next_number]
        part = f"frame {self._next_number}, or one near it,"
        with self._source.blamed(part):
            frame = next((frame for frame in self._frames or () if frame.pts >= start), None)  # type: ignore[operator]
        if frame is None or frame.pts != start or frame.is_corrupt:
            raise self._source.damaged(part)
        return frame

    def _remember(self, number: int, frame: av.VideoFrame) -> None:
        self._cache[number] = frame
        self._cache.move_to_end(number)
        room = max(2, CACHE_BYTES // sum(plane.buffer_size for plane in frame.planes))
        while len(self._cache) > room:
            self._cache.popitem(last=False)


def _close_when_idle(reference: "weakref.ref[Decoder]", closed: Event) -> None:
    while not closed.wait(IDLE_SECONDS) and (decoder := reference()) is not None:
        with decoder.lock:
            if time.monotonic() - decoder._last_use >= IDLE_SECONDS:
                decoder.close()
        del decoder  # so that it can end while this thread waits
