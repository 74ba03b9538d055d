import gc
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from napari_retarget import InputError
from napari_retarget.core.lazy import frame_of
from napari_retarget.files.reading import read_picture
from napari_retarget.files.video import decoding
from napari_retarget.files.video.containers import demuxer_for
from napari_retarget.files.writing import write_picture
from tests.clips import add_clean_aperture, number_of, numbered_frames, packets_of, remuxed, write_clip

KINDS = {
    "b-frames.mp4": {},
    "open-gop.mp4": {"options": {"x264-params": "open-gop=1:scenecut=0:b-adapt=0"}},
    "intra-refresh.mp4": {"options": {"x264-params": "intra-refresh=1:scenecut=0:bframes=0"}},
    "faststart.mp4": {"muxer": {"movflags": "+faststart"}},
    "fragments.mp4": {"muxer": {"movflags": "frag_keyframe+empty_moov"}},
    "deep.mp4": {"codec": "libx265", "layout": "yuv420p10le", "options": {"x265-params": "log-level=none"}},
    "prores.mov": {"codec": "prores", "layout": "yuv422p10le"},
    "vp9.webm": {"codec": "libvpx-vp9", "sounds": ["libopus"]},
    "live.webm": {"codec": "libvpx", "muxer": {"live": "1"}, "options": {"b": "1M"}},
}


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "clip.mp4")


def is_open(path):
    return any(Path(file.path) == path for file in psutil.Process().open_files())


@pytest.mark.parametrize("name", KINDS)
def test_frames_are_exact_in_any_order_and_on_any_thread(tmp_path, monkeypatch, name):
    monkeypatch.setattr(decoding, "CACHE_BYTES", 0)
    picture = read_picture(write_clip(tmp_path / name, **KINDS[name]))
    assert (picture.others, picture.pixels.shape) == ("T", (30, 64, 96, 3))
    assert picture.pixels.dtype == (np.uint16 if name in ("deep.mp4", "prores.mov") else np.uint8)
    frames = [frame_of(picture.pixels, number) for number in range(30)]
    assert list(map(number_of, frames)) == list(range(30))
    order = np.random.default_rng(0).permutation(30).tolist()
    with ThreadPoolExecutor(3) as pool:
        shuffled = list(pool.map(lambda number: frame_of(picture.pixels, number), order))
    assert np.array_equal(shuffled, np.array(frames)[order])
    assert np.array_equal(picture.pixels.compute(), frames)


def test_frames_that_an_edit_list_hides_are_left_out(tmp_path):
    pixels = read_picture(write_clip(tmp_path / "cut.mp4", starts=range(-400, 2600, 100))).pixels
    assert [number_of(frame) for frame in pixels.compute()] == list(range(4, 30))


def test_a_sweep_backwards_decodes_each_stretch_once(clip, monkeypatch):
    pixels = read_picture(clip).pixels
    seeks, frames_from = [], decoding.Reader.frames_from
    monkeypatch.setattr(
        decoding.Reader, "frames_from", lambda *given: seeks.append(given) or frames_from(*given)
    )
    for number in reversed(range(30)):
        frame_of(pixels, number)
    assert len(seeks) == len({key_frame for _, key_frame in seeks}) > 2
    assert len({reader for reader, _ in seeks}) == 2  # the first closes at the clip's end


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_frames_are_upright(tmp_path, quarters, is_mirrored):
    frames = numbered_frames(2)
    picture = read_picture(write_clip(tmp_path / "turned.mp4", frames, turn=(90 * quarters, is_mirrored)))
    expected = np.rot90(frames[0], quarters)[:, :: -1 if is_mirrored else 1]
    assert abs(frame_of(picture.pixels, 0).astype(int) - expected).mean() < 4


@pytest.mark.parametrize("name", ["b-frames.mp4", "faststart.mp4", "fragments.mp4", "vp9.webm", "live.webm"])
def test_a_truncated_clip_is_refused_when_it_is_opened(tmp_path, name):
    path = write_clip(tmp_path / name, **KINDS[name])
    data = path.read_bytes()
    for share in (0.3, 0.6, 0.9):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(InputError, match=f"{name} cannot be read: it is truncated"):
            read_picture(path)


@pytest.mark.parametrize("name", ["b-frames.mp4", "deep.mp4", "prores.mov", "vp9.webm"])
def test_a_damaged_frame_is_an_error_and_leaves_no_output(tmp_path, name):
    path = write_clip(tmp_path / name, **KINDS[name])
    position, packet = packets_of(path, video=0)[15]
    data = bytearray(path.read_bytes())
    data[position : position + len(packet)] = bytes(len(packet))
    path.write_bytes(data)
    for output in ("out.mp4", "out.tif", "out.gif"):
        with pytest.raises(InputError, match=f"{name} cannot be read: .*damaged"):
            write_picture(tmp_path / output, read_picture(path))
    assert list(tmp_path.iterdir()) == [path]


def test_a_playlist_is_not_followed_and_a_name_is_no_address(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.mp4").write_text("ffconcat version 1.0\nfile clip.mp4\n")
    with pytest.raises(InputError, match="known format"):
        read_picture(Path("list.mp4"))
    if sys.platform != "win32":
        write_picture(Path("concat:%d.mp4"), read_picture(clip))
        assert read_picture(Path("concat:%d.mp4")).counts == (30,)


def test_heic_and_avif_are_no_clips():
    assert not any(demuxer_for(b"\0\0\0\x18ftyp" + brand) for brand in (b"heic", b"mif1", b"avif"))


def test_the_file_is_closed_at_the_end_when_idle_and_when_dropped(clip, monkeypatch):
    pixels = read_picture(clip).pixels
    assert not is_open(clip)
    frame_of(pixels, 29)
    assert not is_open(clip)
    frame_of(pixels, 0)
    del pixels
    gc.collect()
    assert not is_open(clip)

    monkeypatch.setattr(decoding, "IDLE_SECONDS", 0.02)
    pixels = read_picture(clip).pixels
    frame_of(pixels, 0)
    deadline = time.monotonic() + 5
    while is_open(clip):
        assert time.monotonic() < deadline
    assert number_of(frame_of(pixels, 1)) == 1


def test_a_clip_that_another_program_replaced_is_refused(clip):
    pixels = read_picture(clip).pixels
    write_clip(clip, numbered_frames(20))
    with pytest.raises(InputError, match="has changed"):
        frame_of(pixels, 5)


def test_a_clip_can_be_sent_to_another_process(clip):
    import cloudpickle

    pixels = pickle.loads(cloudpickle.dumps(read_picture(clip).pixels))
    assert number_of(pixels[7].compute()) == 7


def test_without_the_extra_the_message_says_what_to_install(clip, monkeypatch):
    picture = read_picture(clip)
    monkeypatch.setitem(sys.modules, "av", None)
    for attempt in (lambda: read_picture(clip), lambda: write_picture(clip, picture)):
        with pytest.raises(InputError, match=r"extra \[video\]. Run: pip install av"):
            attempt()


@pytest.mark.parametrize("name", ["cropped.mov", "cropped.mkv"])
@pytest.mark.parametrize("quarters", [0, 1])
def test_the_margins_that_players_hide_are_left_out(tmp_path, name, quarters):
    source = write_clip(tmp_path / "whole.mov", numbered_frames(2), turn=(90 * quarters,))
    whole = np.rot90(frame_of(read_picture(source).pixels, 1), -quarters)
    cropped = remuxed(add_clean_aperture(source, 60, 40, across=-8, down=6), tmp_path / name)
    np.testing.assert_array_equal(
        frame_of(read_picture(cropped).pixels, 1), np.rot90(whole[18:58, 10:70], quarters)
    )


def test_margins_that_do_not_fit_are_ignored(clip):
    assert read_picture(add_clean_aperture(clip, 200, 40)).shape == (64, 96)


def test_tags_that_are_not_utf_8_do_no_harm(tmp_path):
    path = write_clip(tmp_path / "in.mp4", sounds=["aac"], tags={"title": "Caf?"})
    path.write_bytes(
        path.read_bytes().replace(b"Caf?", b"Caf\xe9").replace(b"SoundHandler", b"S\xf6undHandler")
    )
    write_picture(tmp_path / "out.mp4", read_picture(path))
    assert read_picture(tmp_path / "out.mp4").video.tags == {"title": "Caf\ufffd"}
