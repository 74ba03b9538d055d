"""`nr.Mappings`: replaying, chaining and saving."""

import pickle

import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.core import spool
from tests.scenes import RGB, rolling_ball


@pytest.fixture
def scene(no_network):
    """A clip, and a chain with every kind of stage."""
    frames, masks, _ = rolling_ball()
    removal = nr.remove_stack(frames, masks, **RGB).mappings
    window = nr.resize_stack(frames, (90, 50), importance=masks, solve="follow", **RGB).mappings
    return frames, masks, removal, window, removal.then(window).then(nr.Mapping.scaling((90, 50), (45, 50)))


def test_a_chain_is_its_parts_one_after_another(scene):
    frames, masks, removal, window, chain = scene
    stepwise = nr.Mapping.scaling((90, 50), (45, 50)).apply(window.apply(removal.apply(frames)), (1, 2))
    np.testing.assert_array_equal(chain.apply(frames), stepwise)
    times = np.broadcast_to(np.arange(12)[:, None, None], masks.shape)
    assert (chain.apply_labels(times)[4] == chain.source_frames(4)).mean() > 0.97
    np.testing.assert_array_equal(np.take(chain.sources(4), chain[4].source_index), chain.source_frames(4))
    assert [mapping.shape for mapping in chain[-2:]] == [(45, 50)] * 2
    with pytest.raises(nr.InputError, match="does not start where"):
        window.then(removal)


def test_points_and_tracks_move_with_their_own_frame(scene):
    _, _, removal, window, _ = scene
    centres = np.column_stack([range(12), np.full(12, 45), np.linspace(25, 135, 12)])
    lefts = [mapping.coordinates[0, 0, 1] for mapping in window]
    np.testing.assert_allclose(window.apply_points(centres)[3:9, 2], (centres[:, 2] - lefts)[3:9], atol=0.01)
    assert np.isnan(removal.apply_points([*centres, (12, 5, 5)])[:, 1:]).all()
    tracks = [(7, 0, 5, 5), (7, 1, 45, 35), (8, 1, 5, 6)]
    np.testing.assert_array_equal(removal.apply_tracks(tracks), [tracks[0], tracks[2]])


def test_they_save_as_one_file_and_can_be_pickled(scene, tmp_path, monkeypatch):
    frames, *_, chain = scene
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 100)
    chain.save(tmp_path / "edit.mapping")
    for copy in (nr.Mappings.load(tmp_path / "edit.mapping"), pickle.loads(pickle.dumps(chain))):
        np.testing.assert_array_equal(copy.apply(frames), chain.apply(frames))
    with pytest.raises(nr.InputError, match="It is a napari-retarget mappings file"):
        nr.Mapping.load(tmp_path / "edit.mapping")


@pytest.mark.parametrize(
    "damage",
    [
        {"frame_count": 13},
        {"stage_0/3": np.array([[5], [12], [5], [1]])},
        {"stage_0/3": np.array([[90 * 160], [0], [5], [1]])},
        {"stage_1/3": np.full((1, 140), np.nan)},
        {"stages": np.array(["borrowing", "shared", "shared"])},
    ],
)
def test_a_damaged_file_is_refused(scene, tmp_path, damage):
    scene[-1].save(tmp_path / "edit.npz")
    np.savez(tmp_path / "bad.npz", **dict(np.load(tmp_path / "edit.npz")) | damage)
    with pytest.raises(nr.InputError, match="damaged"):
        nr.Mappings.load(tmp_path / "bad.npz")


def test_a_stack_of_another_length_is_refused(scene):
    with pytest.raises(nr.InputError, match="has 11 frames"):
        scene[-1].apply(scene[0][1:])


@pytest.mark.parametrize(("shape", "axes"), [((1, 4, 6, 3), (1, 2)), ((2, 5, 4, 6), (2, 3))])
def test_time_is_the_axis_that_has_an_entry_for_each_frame(shape, axes):
    mapping, stack = nr.Mapping.scaling((4, 6), (4, 3)), np.arange(np.prod(shape)).reshape(shape)
    mappings = nr.Mappings.repeating(mapping, shape[axes[0] - 1])
    np.testing.assert_array_equal(mappings.apply(stack, axes), mapping.apply(stack, axes))
    np.testing.assert_array_equal(mappings.apply_labels(stack, axes), mapping.apply_labels(stack, axes))
