import copy
import os
import tracemalloc
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import av
import numpy as np
import psutil
import pytest
from PIL import Image

from napari_retarget import Cancelled, InputError
from napari_retarget.core.lazy import frame_of, lazy_frames
from napari_retarget.files.picture import Picture
from napari_retarget.files.reading import read_picture
from napari_retarget.files.writing import write_picture
from tests.clips import (
    BEEP_SECONDS,
    beep_time,
    decoded_frames,
    frame_times,
    number_of,
    numbered_frames,
    packets_of,
    write_clip,
)

UNEVEN_STARTS = list(accumulate([100, 67, 301] * 10))
COLOURS = [[0, 0, 0], [255, 255, 255], [250, 5, 5], [10, 240, 20], [5, 10, 250], [200, 150, 120]]
BARS = np.broadcast_to(np.array(COLOURS, np.uint8).repeat(16, axis=0), (2, 64, 96, 3)).copy()


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "clip.mp4", sounds=["aac"], tags={"title": "Dog"})


def copied(source, name, **settings):
    output = source.with_name(name)
    return output, " ".join(write_picture(output, read_picture(source), **settings))


def bar_colours(path):
    frame = frame_of(read_picture(path).pixels, 0)
    return frame[32, 8::16] / (257 if frame.itemsize == 2 else 1)


@pytest.mark.parametrize(("name", "tolerance"), [("out.mp4", 0), ("out.mov", 0), ("out.webm", 0.0005)])
def test_each_frame_keeps_its_time(tmp_path, name, tolerance):
    source = write_clip(tmp_path / "in.mp4", starts=UNEVEN_STARTS)
    output, _ = copied(source, name)
    assert abs(np.subtract(frame_times(output), frame_times(source))).max() <= tolerance
    assert read_picture(output).durations == pytest.approx(read_picture(source).durations, abs=1)


@pytest.mark.parametrize("name", ["out.mp4", "out.webm"])
@pytest.mark.parametrize(
    ("layout", "matrix", "primaries", "transfer", "colour_range"),
    [
        ("yuv420p", 1, 1, 1, 1),
        ("yuv420p", 5, 5, 6, 2),
        ("yuv444p", 6, 2, 2, 2),
        ("yuv420p10le", 9, 9, 18, 1),
        ("yuv420p10le", 1, 1, 1, 2),
    ],
)
def test_colours_and_their_coding_are_kept(tmp_path, name, layout, matrix, primaries, transfer, colour_range):
    coding = {"colorspace": matrix, "color_primaries": primaries, "color_trc": transfer}
    coding["color_range"] = colour_range
    source = write_clip(tmp_path / "in.mp4", BARS, layout=layout, options={"crf": "1"}, **coding)
    assert abs(bar_colours(source) - COLOURS).max() <= 2.5
    output, notices = copied(source, name, quality=100)
    frame = decoded_frames(output)[0]
    assert {key: getattr(frame, key) for key in coding} == coding
    assert (frame.format.name.replace("yuvj", "yuv"), notices) == (layout, "")
    shift = bar_colours(output) - bar_colours(source)
    assert abs(shift).max() <= 1
    assert abs(shift.mean()) < 0.3


@pytest.mark.parametrize("name", ["out.mp4", "out.webm"])
@pytest.mark.parametrize("shape", [(64, 96), (63, 95), (1, 1)])
def test_rgb_comes_back_at_its_size_and_in_its_colours(tmp_path, name, shape):
    frames = BARS[:, : shape[0], : shape[1]]
    notices = write_picture(tmp_path / name, Picture(frames, others="T"))
    pixels = read_picture(tmp_path / name).pixels.compute()
    assert pixels.shape == frames.shape
    assert abs(pixels.astype(int) - frames)[:, :, 8::16].max(initial=0) <= 3
    assert ("odd" in "".join(notices)) == (name == "out.mp4" and shape != (64, 96))


@pytest.mark.parametrize("name", ["out.mp4", "out.mov", "out.webm"])
@pytest.mark.parametrize("shape", [(64, 96), (65, 67), (9, 7)])
def test_prores_is_written_at_any_size(tmp_path, name, shape):
    picture = read_picture(
        write_clip(tmp_path / "in.mov", numbered_frames(3, (80, 96)), "prores", "yuv422p10le")
    )
    pixels = picture.pixels[:, : shape[0], : shape[1]]
    notices = write_picture(tmp_path / name, replace(picture, pixels=pixels))
    written = read_picture(tmp_path / name)
    assert written.shape == shape
    assert (written.video.codec == "prores") == (name == "out.mov")
    assert written.video.colours.bits >= 10 or "more than 8 bits" in "".join(notices)


def test_a_turned_clip_with_wide_pixels_is_shown_as_before(tmp_path):
    source = write_clip(tmp_path / "in.mp4", turn=(90,), sample_aspect_ratio=Fraction(4, 3))
    with av.open(copied(source, "out.mp4", strip_metadata=True)[0]) as output:
        stream = output.streams.video[0]
        assert (stream.codec_context.width, stream.codec_context.height) == (64, 96)
        assert stream.sample_aspect_ratio == Fraction(3, 4)
    output, notices = copied(source, "out.webm")
    assert (read_picture(output).shape, read_picture(output).pixel_aspect) == ((128, 64), 1)
    assert "made square" in notices


@pytest.mark.parametrize("name", ["out.mp4", "out.mov", "out.webm"])
@pytest.mark.parametrize(
    ("source_name", "codec", "sounds"),
    [("in.mov", "libx264", ["aac", "pcm_s16le"]), ("in.webm", "libvpx-vp9", ["libopus"])],
)
def test_every_sound_track_stays_in_step(tmp_path, name, source_name, codec, sounds):
    source = write_clip(tmp_path / source_name, codec=codec, sounds=sounds)
    output, notices = copied(source, name)
    assert frame_times(output)[0] == 0
    for track in range(len(sounds)):
        assert beep_time(output, track) == pytest.approx(BEEP_SECONDS, abs=0.002)
    if output.suffix == source.suffix:
        assert [data for _, data in packets_of(output, audio=0)] == [
            data for _, data in packets_of(source, audio=0)
        ]
    is_held = output.suffix == source.suffix or (source_name, name) == ("in.webm", "out.mp4")
    assert ("encoded again" in notices) != is_held


def test_damaged_sound_is_an_error(clip):
    position, packet = packets_of(clip, audio=0)[30]
    data = bytearray(clip.read_bytes())
    data[position : position + len(packet)] = b"\x55" * len(packet)
    clip.write_bytes(data)
    with pytest.raises(InputError, match=r"clip\.mp4 cannot be read: its sound is damaged"):
        copied(clip, "out.mp4")


def test_a_further_picture_in_the_file_does_not_survive(tmp_path, clip):
    with av.open(clip) as source, av.open(tmp_path / "cover.mp4", "w") as output:
        video = output.add_stream_from_template(source.streams.video[0])
        cover = output.add_stream("png", width=96, height=64)
        cover.codec_context.pix_fmt = "rgb24"
        cover.disposition = av.stream.Disposition.attached_pic
        output.mux(cover.encode(av.VideoFrame.from_ndarray(BARS[0], "rgb24")) + cover.encode(None))
        for packet in source.demux(video=0):
            if packet.size:
                packet.stream = video
                output.mux(packet)
    assert b"PNG" in (tmp_path / "cover.mp4").read_bytes()
    assert "cover art" in read_picture(tmp_path / "cover.mp4").warnings[0]
    assert b"PNG" not in copied(tmp_path / "cover.mp4", "out.mp4")[0].read_bytes()


def test_tags_are_kept_unless_stripped(clip):
    assert read_picture(copied(clip, "out.mp4")[0]).video.tags == {"title": "Dog"}
    stripped, _ = copied(clip, "bare.mp4", strip_metadata=True)
    assert b"Dog" not in stripped.read_bytes()
    assert beep_time(stripped) is not None


def test_quality_sets_the_size(clip):
    low, usual, high = (copied(clip, "out.mp4", quality=q)[0].stat().st_size for q in (1, None, 100))
    assert low < usual < high


def test_a_dim_time_lapse_gets_one_scale_for_all_frames(tmp_path):
    frames = np.broadcast_to(np.array([100, 600, 1100], np.uint16).reshape(3, 1, 1), (3, 32, 32))
    assert "scaled to 8 bits" in write_picture(tmp_path / "out.mp4", Picture(frames, others="T"))[0]
    assert read_picture(tmp_path / "out.mp4").pixels[:, 9, 9, 0].compute() == pytest.approx(
        [0, 128, 255], abs=2
    )


def test_one_clear_image_becomes_one_white_frame(tmp_path):
    assert (
        "transparency" in write_picture(tmp_path / "out.mp4", Picture(np.zeros((8, 8, 4), np.uint8), True))[0]
    )
    assert np.array_equal(read_picture(tmp_path / "out.mp4").pixels.compute(), np.full((1, 8, 8, 3), 255))


def test_a_stack_with_two_sliders_is_refused(tmp_path):
    with pytest.raises(InputError, match="more than one slider"):
        write_picture(tmp_path / "out.mp4", Picture(np.zeros((2, 2, 8, 8), np.uint8), others="TZ"))


@pytest.mark.parametrize(
    ("name", "tolerance"), [("out.tif", 1e-4), ("out.gif", 0.005), ("out.png", 0.005), ("out.webp", 0.001)]
)
def test_timing_survives_a_journey_through_a_stack(tmp_path, name, tolerance):
    source = write_clip(tmp_path / "in.mp4", starts=[start - 100 for start in UNEVEN_STARTS], sounds=["aac"])
    stack, notices = copied(source, name)
    assert "the sound" in notices
    back, _ = copied(stack, "back.mp4")
    assert abs(np.subtract(frame_times(back), frame_times(source))).max() <= tolerance + 1e-9
    assert [number_of(frame) for frame in read_picture(back).pixels.compute()] == list(range(30))


def test_a_fast_clip_keeps_its_length_as_a_gif(tmp_path):
    output, notices = copied(write_clip(tmp_path / "in.mp4", starts=range(0, 900, 30)), "out.gif")
    assert "50 frames a second" in notices
    assert set(read_picture(output).durations[:-1]) == {20}


def test_a_jpeg_gets_the_first_frame(clip):
    output, notices = copied(clip, "out.jpg")
    assert "any plane but the first" in notices
    assert number_of(np.asarray(Image.open(output))) == 0


@pytest.mark.parametrize("name", ["out.mp4", "out.webm", "out.tif", "out.gif"])
def test_cancelling_leaves_nothing(clip, name):
    def cancel(fraction, stage):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        copied(clip, name, progress=cancel)
    assert list(clip.parent.iterdir()) == [clip]


def test_frames_are_asked_for_once_in_order_and_not_kept(tmp_path):
    asked = []

    def make(number):
        asked.append(number)
        return np.full((200, 200, 3), number, np.uint8)

    picture = Picture(lazy_frames(make, (100, 200, 200, 3), np.uint8), others="T")
    write_picture(tmp_path / "imports.mp4", Picture(BARS, others="T"))
    tracemalloc.start()
    write_picture(tmp_path / "out.mp4", picture)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert asked == list(range(100))
    assert peak < picture.pixels.nbytes / 5


def test_saving_over_the_source_leaves_its_frames_and_its_sound_as_they_were(clip):
    picture = read_picture(clip)
    duplicate = copy.deepcopy(picture)
    for _ in range(2):
        write_picture(clip, replace(picture, pixels=picture.pixels[::-1]))
    assert number_of(frame_of(read_picture(clip).pixels, 3)) == 26
    assert number_of(frame_of(duplicate.pixels, 3)) == 3
    write_picture(clip.with_name("out.mp4"), duplicate)
    assert beep_time(clip.with_name("out.mp4")) == pytest.approx(BEEP_SECONDS, abs=0.002)


@pytest.mark.parametrize(("shape", "matrix"), [((576, 96), 6), ((578, 96), 1), ((64, 1280), 1)])
def test_an_untagged_clip_has_the_colours_that_players_show_at_any_later_size(tmp_path, shape, matrix):
    frames = np.zeros((2, *shape, 3), np.uint8)
    frames[:, :64, :96] = BARS
    source = write_clip(tmp_path / "in.mp4", frames, options={"crf": "1"}, unstated_matrix=matrix)
    assert decoded_frames(source)[0].colorspace == 2
    assert abs(bar_colours(source)[:6] - COLOURS).max() <= 2.5
    picture = read_picture(source)
    write_picture(output := tmp_path / "out.mp4", replace(picture, pixels=picture.pixels[:, :64, :96]), 100)
    assert decoded_frames(output)[0].colorspace == matrix
    assert abs(bar_colours(output) - COLOURS).max() <= 3


def deep_clip(path, ticks):
    """Ten bits, with a frame every `ticks` three-thousandths of a second."""
    return write_clip(path, numbered_frames(12), layout="yuv420p10le", starts=range(0, 12 * ticks, ticks))


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="only Linux tells a thread's policy")
def test_no_thread_gets_real_time_priority_from_the_encoder_of_av1(tmp_path):
    """The encoder asks for it only when it runs as root."""
    policies, environment = set(), dict(os.environ)

    def note_policies(*_):
        for thread in psutil.Process().threads():
            with suppress(ProcessLookupError):
                policies.add(os.sched_getscheduler(thread.id))

    before = os.sched_getscheduler(0)
    output, _ = copied(deep_clip(tmp_path / "in.mp4", 100), "out.webm", progress=note_policies)
    note_policies()
    assert read_picture(output).video.colours.bits == 10
    assert os.sched_getscheduler(0) == before
    assert os.SCHED_FIFO not in policies
    assert os.environ == environment


def test_a_fast_deep_clip_is_written_as_webm_unless_its_frames_are_too_short(tmp_path):
    source = deep_clip(tmp_path / "fast.mp4", 6)
    output, _ = copied(source, "out.webm")
    assert (frame_times(output), read_picture(output).video.colours.bits) == (frame_times(source), 10)
    with pytest.raises(InputError, match="shorter than a millisecond"):
        copied(deep_clip(tmp_path / "faster.mp4", 1), "out.webm")
