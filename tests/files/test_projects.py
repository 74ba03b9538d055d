"""`nr.Project` and its file."""

import json
import zipfile

import dask.array as da
import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.files.project import project as project_file
from tests.scenes import RGB, rolling_ball

pytestmark = pytest.mark.usefixtures("no_network")

FRAMES, MASKS, EMPTY = rolling_ball(5)


@pytest.fixture
def saved(tmp_path):
    first = nr.remove(FRAMES[2], MASKS[2])
    nr.Project.of(FRAMES[2], first, nr.resize(first.image, (90, 120), "scale")).save(tmp_path / "a.retarget")
    return tmp_path / "a.retarget"


def test_it_opens_without_an_edit_being_made(saved, monkeypatch):
    monkeypatch.setattr(project_file, "run", None)
    project = nr.Project.load(saved)
    monkeypatch.undo()
    np.testing.assert_array_equal(project.source, FRAMES[2])
    assert [image.shape[1] for image in project.images] == [160, 120]


def test_a_lazy_clip_and_its_draft_come_back(tmp_path):
    frames = da.from_array(FRAMES, (1, -1, -1, -1))
    project = nr.Project.of(frames, nr.remove_stack(frames, MASKS, **RGB))
    project.save(tmp_path / "whole")
    project.save_draft(tmp_path / "draft", lambda *_: None)
    for name in ("whole", "draft"):
        np.testing.assert_array_equal(nr.Project.load(tmp_path / name).image, EMPTY)


def test_damage_anywhere_is_named_or_harmless(saved):
    whole, expected = saved.read_bytes(), nr.Project.load(saved).image
    for place in range(0, len(whole), len(whole) // 40):
        for damaged in (whole[:place], whole[:place] + b"\xff\0" * 4 + whole[place + 8 :]):
            saved.write_bytes(damaged)
            try:
                image = nr.Project.load(saved).image
            except nr.InputError:
                continue
            np.testing.assert_array_equal(image, expected)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(name, content))
    return path


def test_a_newer_version_and_a_pickle_are_refused(saved, tmp_path):
    np.save(tmp_path / "pickle.npy", np.array([{}]))
    pickle = (tmp_path / "pickle.npy").read_bytes()
    with pytest.raises(nr.InputError, match="damaged"):
        nr.Project.load(rewritten(saved, lambda name, content: pickle if name == "0.npy" else content))

    def newer(name, content):
        return json.dumps(json.loads(content) | {"version": 99}) if name == "project.json" else content

    with pytest.raises(nr.InputError, match="Upgrade"):
        nr.Project.load(rewritten(saved, newer))


def test_a_cancelled_save_leaves_the_earlier_file(saved):
    def cancel(fraction, stage):
        raise nr.Cancelled

    before = saved.read_bytes()
    with pytest.raises(nr.Cancelled):
        nr.Project.load(saved).save(saved, cancel)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_results_that_do_not_follow_each_other_are_refused():
    narrow = nr.resize(FRAMES[0], (90, 120), "scale")
    with pytest.raises(nr.InputError, match="edit 2"):
        nr.Project.of(FRAMES[0], narrow, narrow)
