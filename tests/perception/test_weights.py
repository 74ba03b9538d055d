"""Getting the weights, and doing without them. The hub's client reads its settings once, in a new process."""

import logging
import warnings

import pytest
from PIL import Image
from skimage import data

import napari_retarget as nr
from napari_retarget.perception.network import download, weights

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
COMMAND = "-m", "napari_retarget"


def test_the_first_use_announces_one_download_and_sends_no_token(hub):
    first, second = hub.python("-c", TWO_CROPS), hub.python("-c", TWO_CROPS)
    assert first.stdout.split()[:2] == second.stdout.split()[:2] == ["network", "network"]
    assert first.stderr.count("(88 MB)") == 1
    assert "of 88 MB" in first.stdout
    assert second.stderr == ""
    assert hub.count("GET") == 1
    assert not any("a-secret" in headers for *_, headers in hub.requests)


@pytest.mark.parametrize("mood", ["broken", "silent"])
def test_without_the_hub_a_process_asks_once_and_gives_one_notice(hub, mood):
    hub.mood = mood
    outcome = hub.python("-c", TWO_CROPS)
    assert outcome.stdout.split()[:2] == ["classical", "classical"]
    assert outcome.stderr.count("napari-retarget download") == 1
    assert hub.count("HEAD") == 1


def test_a_cancelled_download_leaves_no_weights(hub, tmp_path):
    hub.mood = "slow"
    assert hub.python("-c", CANCELLED).stdout == "cancelled\n"
    assert not list(tmp_path.rglob(download.FILE))


def test_the_command_mends_damaged_weights_in_the_users_folder(hub, tmp_path):
    (tmp_path / download.FILE).write_bytes(b"damaged")
    for _ in range(2):
        outcome = hub.python(*COMMAND, "download", **{weights.VARIABLE: str(tmp_path)})
        assert outcome.returncode == 0, outcome.stderr
    assert (tmp_path / download.FILE).read_bytes() == hub.content
    assert hub.count("GET") == 1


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
