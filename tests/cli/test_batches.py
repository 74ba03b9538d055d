import os
import threading
import time
from functools import partial
from pathlib import Path

import distributed
import pytest
from PIL import Image

from napari_retarget.files.workers import run_locally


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
        if path.is_file()
    }


def test_a_broken_file_stops_no_other_and_a_second_run_skips_the_finished(run, folder):
    Path("photos/[red]broken.png").write_bytes(Path("in.png").read_bytes()[:500])
    outcome = run("resize photos -o out --size x30 --method scale")
    assert outcome.exit_code == 1
    assert "[red]broken.png cannot be read" in outcome.stderr
    assert sizes("out") == {"a.png": (60, 30), "b c.JPG": (50, 30)}
    Path("photos/[red]broken.png").unlink()
    assert "0 written, 2 skipped" in run("resize photos -o out --size x20").stderr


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
