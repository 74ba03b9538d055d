"""Getting the weights, and doing without them. The hub's client reads its settings once, in a new process."""

import logging
import shutil
import sys
import time
import warnings
from pathlib import Path

import pytest
from PIL import Image
from skimage import data

import napari_retarget as nr
from napari_retarget.perception.network import download, weights

DINO, SAM = (one.model for one in weights.ALL)
PHOTO = data.chelsea()[::2, ::2]
TWO_CROPS = """
import napari_retarget as nr
from skimage import data
stages = set()
for image in data.chelsea(), data.coffee():
    print(nr.resize(image, (200, 200), "crop", progress=lambda _, stage: stages.add(stage)).perception)
print(*stages, sep="\\n")
"""
CANCELLED = """
import napari_retarget as nr
from skimage import data
def progress(fraction, stage):
    if stage.startswith("Downloading") and ", 0 of" not in stage:
        raise nr.Cancelled
try:
    nr.resize(data.chelsea(), (200, 200), "crop", progress=progress)
except nr.Cancelled:
    print("cancelled")
"""
IMPATIENT = """
from napari_retarget.perception.network import download, weights
download.SILENCE_SECONDS = 2
print(weights.DINO.network(lambda fraction, stage: None) is not None)
"""
COMMAND = "-m", "napari_retarget"


def test_the_first_use_announces_one_download_and_sends_no_token(hub):
    first, second = hub.python("-c", TWO_CROPS), hub.python("-c", TWO_CROPS)
    assert first.stdout.split()[:2] == second.stdout.split()[:2] == ["network", "network"]
    assert first.stderr.count("(88 MB)") == 1
    assert "of 88 MB" in first.stdout
    assert second.stderr == ""
    assert hub.count("GET") == 1
    assert not any("a-secret" in headers for *_, headers in hub.requests)
    assert hub.count("HEAD", weights.SAM) == 0  # A resize has no use for it.

    click = "import napari_retarget as nr, skimage; nr.select(skimage.data.coins(), [(187, 347)])"
    assert hub.python("-c", click).stderr.count("(156 MB)") == hub.count("GET", weights.SAM) == 1


def test_a_folder_without_sam_selects_by_colour_and_says_so_once(
    monkeypatch, tmp_path, caplog, weights_files
):
    shutil.copyfile(weights_files[0], tmp_path / download.FILE)
    monkeypatch.setenv(weights.VARIABLE, str(tmp_path))
    assert nr.resize(PHOTO, (150, 150), "crop").perception == "network"
    assert not caplog.records
    for click in ((187, 347), (125, 205)):
        assert 1000 < nr.select(data.coins(), [click]).sum() < 4000
    (record,) = caplog.records
    assert "a click selects by colour" in record.getMessage()


@pytest.mark.parametrize("mood", ["broken", "silent"])
def test_without_the_hub_a_process_asks_once_and_gives_one_notice(hub, mood):
    hub.mood = mood
    outcome = hub.python("-c", TWO_CROPS)
    assert outcome.stdout.split()[:2] == ["classical", "classical"]
    assert outcome.stderr.count("napari-retarget download") == 1
    assert hub.count("HEAD") == 1


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_two_processes_share_a_slow_download_that_outlasts_their_patience_with_silence(hub, tmp_path):
    hub.mood = "slow"  # the whole takes twice as long as the silence that is allowed here
    for process in [hub.start_python("-c", IMPATIENT) for _ in range(2)]:
        assert process.communicate()[0] == "True\n"
    assert (hub.count("GET"), files_in(tmp_path)) == (1, [download.FILE])


def test_a_download_goes_on_where_its_connection_broke_and_lands_in_the_hubs_cache(hub):
    hub.mood = "flaky"
    assert hub.python(*COMMAND, "download").returncode == 0
    assert hub.count("GET") == 3
    ask = f"try_to_load_from_cache({DINO.name!r}, {download.FILE!r}, revision={DINO.revision!r})"
    found = hub.python("-c", f"import huggingface_hub; print(huggingface_hub.{ask})").stdout
    assert Path(found.strip()).read_bytes() == hub.files[DINO].read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
def test_an_interrupted_download_leaves_nothing(hub, tmp_path):
    hub.mood = "slow"
    with hub.start_python(*COMMAND, "download") as process:
        while process.poll() is None and not hub.count("GET"):
            time.sleep(0.05)
        time.sleep(1)
        process.terminate()  # which the command treats as Ctrl-C
        assert "Interrupted" in process.communicate()[1]
    assert not files_in(tmp_path)


def test_a_cancelled_download_leaves_nothing(hub, tmp_path):
    hub.mood = "slow"
    assert hub.python("-c", CANCELLED).stdout == "cancelled\n"
    assert not files_in(tmp_path)


def test_the_command_mends_damaged_weights_in_the_users_folder(hub, tmp_path):
    (tmp_path / download.FILE).write_bytes(b"damaged")
    for _ in range(2):
        outcome = hub.python(*COMMAND, "download", **{weights.VARIABLE: str(tmp_path)})
        assert outcome.returncode == 0, outcome.stderr
    assert (tmp_path / download.FILE).read_bytes() == hub.files[DINO].read_bytes()
    assert (tmp_path / "sam2.1-hiera-tiny" / download.FILE).read_bytes() == hub.files[SAM].read_bytes()
    assert hub.count("GET") == hub.count("GET", weights.SAM) == 1


def test_the_command_fails_plainly_without_the_hub(hub):
    hub.mood = "broken"
    outcome = hub.python(*COMMAND, "download")
    assert outcome.returncode == 1
    assert "could not be downloaded" in outcome.stderr
    assert "Traceback" not in outcome.stderr


@pytest.mark.parametrize(("mood", "verb", "notices"), [("good", "GET", 0), ("broken", "HEAD", 1)])
def test_a_batchs_workers_do_not_each_download(hub, tmp_path, mood, verb, notices):
    hub.mood = mood
    (photos := tmp_path / "photos").mkdir()
    for name in "abc":
        Image.fromarray(PHOTO).save(photos / f"{name}.png")
    flags = "--size", "1:1", "--method", "crop", "--workers", "2"
    outcome = hub.python(*COMMAND, "resize", photos, "-o", tmp_path / "out", *flags)
    assert "3 written" in outcome.stderr
    assert outcome.stderr.count("napari-retarget download") == notices
    assert hub.count(verb) == 1


@pytest.mark.parametrize(("content", "reason"), [(b"half a file", "damaged"), (None, "cannot be read")])
def test_bad_weights_give_one_logged_notice_and_no_warning(monkeypatch, tmp_path, caplog, content, reason):
    if content:
        (tmp_path / download.FILE).write_bytes(content)
    monkeypatch.setenv(weights.VARIABLE, str(tmp_path))
    with warnings.catch_warnings(action="error"), caplog.at_level(logging.WARNING, "napari_retarget"):
        results = [nr.resize(PHOTO, (150, 150), method) for method in ("crop", "warp")]
        assert nr.select(PHOTO, [(60, 85)])[60, 85]
    assert [(one.perception, one.warnings) for one in results] == [("classical", ())] * 2
    (record,) = caplog.records
    assert reason in record.getMessage()


@pytest.mark.usefixtures("no_network")
def test_switched_off_it_says_nothing(caplog):
    assert nr.resize(PHOTO, (150, 150)).perception == "classical"
    assert not caplog.records
