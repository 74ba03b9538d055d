"""The plugin is a guest: napari and the process are the same with it as without it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

OUR_CLIPS_AND_HEIC = {"a.mp4", "a.mov", "a.webm", "a.heic"}


@pytest.fixture(scope="module")
def observations(tmp_path_factory):
    """What a new process sees without the plugin, with it installed, and after it has been put to work."""
    folder = tmp_path_factory.mktemp("guest")
    program = Path(__file__).with_name("observing.py")
    subprocess.run([sys.executable, program], cwd=folder, check=True)
    return json.loads((folder / "observations.json").read_text())


def test_napari_behaves_as_without_it_and_its_own_file_types_come_first(observations):
    without, installed = observations["without"], observations["installed"]
    assert not installed["has loaded the library"]
    assert installed["saved"] == without["saved"]
    assert without["saved"]["a.jpg"] == "ffd8ff"
    assert len(without["saved"]["folder"]) == 3

    for layers, own_types in without["file types"].items():
        assert installed["file types"][layers][0] == own_types[0]
        assert [one for one in installed["file types"][layers] if not one.startswith("Retarget")] == own_types
    readers = without["readers"]
    assert {name for name in readers if installed["readers"][name] != readers[name]} == OUR_CLIPS_AND_HEIC


def test_using_it_changes_no_setting_of_the_process(observations):
    assert observations["installed"]["settings"] == observations["without"]["settings"]
    assert observations["used"]["settings"] == observations["without"]["settings"]
