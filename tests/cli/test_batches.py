import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path, PureWindowsPath

import distributed
import numpy as np
import psutil
import pytest
import tifffile
from PIL import Image

from napari_retarget.cli import folders, receipts, workers
from napari_retarget.cli.workers import run_locally
from tests.clips import write_clip
from tests.scenes import rolling_ball


@pytest.fixture
def folder(run, noise):
    Path("photos/more").mkdir(parents=True)
    for name, width in (("a.png", 60), ("b c.JPG", 50), ("more/a.png", 40)):
        Image.fromarray(noise[:, :width]).save(f"photos/{name}")
    Path("photos/notes.txt").write_text("not an image")


def sizes(folder):
    return {
        path.relative_to(folder).as_posix(): Image.open(path).size
        for path in Path(folder).rglob("*")
        if path.is_file() and path.name != receipts.NAME
    }


def test_a_broken_file_stops_no_other_and_a_second_run_skips_the_finished(run, folder):
    Path("photos/[red]broken.png").write_bytes(Path("in.png").read_bytes()[:500])
    outcome = run("resize photos -o out --size x30 --method scale")
    assert outcome.exit_code == 1
    assert "[red]broken.png cannot be read" in outcome.stderr
    assert sizes("out") == {"a.png": (60, 30), "b c.JPG": (50, 30)}
    Path("photos/[red]broken.png").unlink()
    assert "0 written, 2 skipped" in run("resize photos -o out --size x30 --method scale").stderr


def test_only_the_same_edit_of_the_same_source_counts_as_finished(run, folder, noise):
    line = "resize photos/a.png photos/more/a.png -o out --method scale --workers 1 --size"
    assert "2 written" in run(f"{line} x30").stderr
    written = Path("out/a.png").read_bytes()
    for other in ("x20", "x30 --strip-metadata", "x30 --importance in.png"):
        outcome = run(f"{line} {other}")
        assert (outcome.exit_code, "is not known to be this edit" in outcome.stderr) == (1, True)
    Image.fromarray(noise[::-1]).save("photos/a.png")
    assert "is not known to be this edit" in run(f"{line} x30").stderr
    assert Path("out/a.png").read_bytes() == written
    Path("out/a.png").unlink()
    assert "1 written, 1 skipped" in run(f"{line} x30").stderr


def test_a_pattern_keeps_its_subfolders(run, folder):
    assert (
        run("resize 'photos/**/*.png' -o out --size 1:1 --method crop --format webp --workers 1").exit_code
        == 0
    )
    assert sizes("out") == {"a.webp": (40, 40), "more/a.webp": (40, 40)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("photos -o photos --overwrite", "replace their inputs"),
        ("photos -o out.png", "not a folder"),
        ("'*.gif' -o out", "no image"),
    ],
)
def test_a_batch_that_makes_no_sense_is_refused(run, folder, arguments, message):
    assert message in run(f"resize {arguments} --size 9x9").stderr


def test_a_task_that_kills_its_process_fails_alone():
    results = {}
    run_locally(
        [partial(abs, -1), partial(os._exit, 1), partial(abs, -3), partial(abs, -4)], 2, results.__setitem__
    )
    assert "worker died" in str(results.pop(1))
    assert results == {0: 1, 2: 3, 3: 4}


def test_a_cluster_finishes_though_a_worker_is_killed(run, noise):
    Path("photos").mkdir()
    for number in range(16):
        Image.fromarray(noise).resize((400, 300)).save(f"photos/{number}.png")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with distributed.LocalCluster(**options) as cluster, cluster.get_client() as client:
        victim, finished_before = next(iter(client.run(os.getpid).values())), []

        def kill():
            while not list(Path().glob("out/*.png")):
                time.sleep(0.01)
            os.kill(victim, 9)
            finished_before.append(len(list(Path().glob("out/*.png"))))

        threading.Thread(target=kill, daemon=True).start()
        outcome = run(
            f"resize photos -o out --size 1:1 --method warp --scheduler {cluster.scheduler_address}"
        )
    assert finished_before[0] < 16
    assert outcome.exit_code == 0
    assert sizes("out") == {f"{number}.png": (300, 300) for number in range(16)}


@pytest.mark.parametrize(
    "edit",
    [
        "resize --size 9:16 --protect ball.tif",
        "remove --mask ball.tif",
        "resize --size 50x --method scale --stack guide",
    ],
)
def test_a_cluster_edits_each_clip_in_one_task_as_one_process_does(run, no_network, edit):
    frames, masks, _ = rolling_ball()
    Path("clips").mkdir()
    write_clip("clips/a.mp4", frames)
    write_clip("clips/b.mp4", frames[:8])
    tifffile.imwrite("ball.tif", masks[0].astype(np.uint8))
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(processes=False, protocol="tcp://", **options) as cluster:
        outcome = run(f"{edit} clips --frame 0 -o out --format tif --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks == 2
    assert "2 written" in outcome.stderr
    run(f"{edit} clips/a.mp4 --frame 0 -o alone.tif")
    np.testing.assert_array_equal(tifffile.imread("out/a.tif"), tifffile.imread("alone.tif"))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGKILL"])
def test_a_signal_ends_all_workers_and_leaves_no_partial_file(run, noise, name):
    Path("photos").mkdir()
    for number in range(12):
        Image.fromarray(noise).resize((1500, 1000)).save(f"photos/{number}.bmp")
    line = "resize photos -o out --size 2000x2000 --method scale --format png --workers 2"
    start = "import signal; signal.signal(2, signal.default_int_handler)"  # a shell may have it ignored
    code = f"{start}; from napari_retarget.__main__ import main; main()"
    process = subprocess.Popen([sys.executable, "-c", code, *line.split()], stderr=subprocess.PIPE)
    while process.poll() is None and not list(Path().glob("out/.*.partial")):
        time.sleep(0.005)
    children, number = psutil.Process(process.pid).children(), getattr(signal, name)
    process.send_signal(number)
    process.communicate(timeout=30)  # it returns when no worker holds the pipe any more
    assert len(children) >= 2
    if name != "SIGKILL":
        assert process.returncode == 128 + number
        assert set(sizes("out").values()) <= {(2000, 2000)}
        assert not list(Path().glob("out/.*.partial"))


def test_the_worker_count_respects_memory_and_windows(monkeypatch):
    monkeypatch.setattr(workers, "thread_count", lambda: 100)
    monkeypatch.setattr(workers, "memory_limit", lambda: 4 * 10**9)
    assert [workers.worker_count(None, pixels) for pixels in (0, 12 * 10**6, 10**8)] == [6, 2, 1]
    monkeypatch.setattr(sys, "platform", "win32")
    assert workers.worker_count(64, 0) == 61


def test_inputs_on_different_drives_get_a_folder_each():
    files = [PureWindowsPath("C:/a/1.png"), PureWindowsPath("D:/b/1.png")]
    places = [folders._place(file, folders._common_folder(files)).as_posix() for file in files]
    assert places == ["C/a/1.png", "D/b/1.png"]


def test_an_input_on_another_drive_than_the_current_folder_is_reported(run, folder, monkeypatch):
    def refuse(path):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", refuse)
    assert "2 written" in run("resize photos -o out --size x30 --method scale --workers 1").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a folder that not even root can write to")
@pytest.mark.parametrize("line", ["photos -o /proc/out", "in.png -o /proc/out.png"])
def test_an_unwritable_folder_is_refused_before_any_work(run, folder, line):
    assert "Error: The folder /proc cannot be written to" in run(f"resize {line} --size 9x9").stderr


def test_a_cluster_with_no_workers_or_without_the_package_says_so(run, folder, monkeypatch):
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.2)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        line = f"resize photos -o out --size 9x9 --method scale --scheduler {cluster.scheduler_address}"
        assert "Error: The cluster at" in run(line).stderr
        cluster.scale(1)
        with cluster.get_client() as client:
            client.wait_for_workers(1)
            client.run(exec, "import sys; sys.modules['napari_retarget'] = None")
            assert "napari-retarget is not installed on tcp://127.0.0.1" in run(line).stderr
