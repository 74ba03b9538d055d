"""A clip's frames in any order, from a decoder that only runs forwards."""

import time
import weakref
from collections import OrderedDict
from collections.abc import Iterator
from itertools import chain
from threading import Event, Thread

import av

from ...core.machine import thread_count
from .index import Index
from .source import ClipSource

CACHE_BYTES = 100 * 10**6
MOST_CACHED = 60  # frames
MOST_THREADS = 8  # each holds frames of its own
MOST_STARTS = 4  # key frames to try for one seek
IDLE_SECONDS = 5.0  # after which the file is closed and the decoder's threads end


class Reader:
    """An open file and its decoder. Seeking in it uses the decoder's buffers again, and opening does not."""

    def __init__(self, source: ClipSource, index: Index) -> None:
        self._index = index
        self._container = source.open()
        self._stream = self._container.streams[index.stream]
        self._is_at_start = True
        decoder = self._stream.codec_context
        decoder.thread_type = "AUTO"
        decoder.thread_count = min(thread_count(), MOST_THREADS)
        if decoder.name != "h264":  # which marks its damaged frames, and would stop at harmless flaws too
            decoder.options = {"err_detect": "explode"}

    def close(self) -> None:
        self._container.close()

    def frames_from(self, key_frame: int) -> Iterator[av.VideoFrame] | None:
        """The frames from a key frame's time to the end. None if the key frame cannot be reached from here.

        A seek may land before the key frame, or, in a file with a poor index, after it.
        """
        first_key_frame = self._index.key_frames[0]
        needs_seek = key_frame != first_key_frame or not self._is_at_start
        self._is_at_start = False
        for seek_time in key_frame, first_key_frame:
            if needs_seek:
                self._container.seek(seek_time, stream=self._stream)
            packets = self._container.demux(self._stream)
            first = next((one for one in packets if one.is_keyframe and one.pts >= key_frame), None)
            if first is not None and first.pts == key_frame:
                frames = (frame for packet in chain([first], packets) for frame in packet.decode())
                return (frame for frame in frames if frame.pts is not None and frame.pts >= key_frame)
        return None


class Decoder:
    """Keeps the frames that it passes on the way to one, so that a sweep backwards seldom has to seek.

    It is for one thread at a time: hold `lock`, which is its source's.
    """

    def __init__(self, source: ClipSource, index: Index) -> None:
        self.lock = source.lock
        self._source = source
        self._index = index
        # By number. The oldest goes first even if it is in use, as it keeps all its decoder's buffers alive.
        self._cache: OrderedDict[int, av.VideoFrame] = OrderedDict()
        self._reader: Reader | None = None
        self._frames: Iterator[av.VideoFrame] | None = None
        self._next_number = 0  # of the frame that `_frames` gives next
        self._last_use = 0.0
        self._closed = Event()
        source.holders.add(self)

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
        if self._reader is not None:
            self._frames = None
            self._reader.close()
            self._reader = None
            self._closed.set()

    def _decode_up_to(self, number: int) -> None:
        starts = self._index.timing.starts
        key_frame = self._index.key_frame_for(starts[number])
        self._source.location()  # it raises if the file has changed
        if self._frames is None or number < self._next_number or key_frame > starts[self._next_number]:
            self._start_at(key_frame)
        while self._next_number <= number:
            self._remember(self._next_number, self._next_frame())
            self._next_number += 1
        if self._next_number == len(starts):
            self.close()

    def _start_at(self, key_frame: int) -> None:
        """Make the frame at `key_frame` the next one.

        With intra refresh, a key frame is not whole: the picture only heals over the frames after it, and
        the decoder shows none of those. Decoding must then start at an earlier key frame.
        """
        self._next_number = self._index.first_frame_from(key_frame)
        start = self._index.timing.starts[self._next_number]
        part = f"frame {self._next_number}, or one near it,"
        for earlier in self._index.key_frames_back_from(key_frame)[:MOST_STARTS]:
            with self._source.blamed(part):
                frames = self._frames_from(earlier)
                first = next(frames, None)
            if first is not None and first.pts <= start:  # type: ignore[operator]
                self._frames = chain([first], frames)
                return
        raise self._source.damaged(part)

    def _frames_from(self, key_frame: int) -> Iterator[av.VideoFrame]:
        frames = None if self._reader is None else self._reader.frames_from(key_frame)
        return frames or self._opened_afresh().frames_from(key_frame) or iter(())

    def _opened_afresh(self) -> Reader:
        self.close()
        self._reader = Reader(self._source, self._index)
        self._closed = Event()
        Thread(target=_close_when_idle, args=(weakref.ref(self), self._closed), daemon=True).start()
        return self._reader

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
        room = min(MOST_CACHED, max(2, CACHE_BYTES // sum(plane.buffer_size for plane in frame.planes)))
        while len(self._cache) > room:
            self._cache.popitem(last=False)


def _close_when_idle(reference: "weakref.ref[Decoder]", closed: Event) -> None:
    while not closed.wait(IDLE_SECONDS) and (decoder := reference()) is not None:
        with decoder.lock:
            if time.monotonic() - decoder._last_use >= IDLE_SECONDS:
                decoder.close()
        del decoder  # so that it can end while this thread waits
