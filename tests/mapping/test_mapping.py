import numpy as np
import pytest

import napari_retarget as nr
from tests.helpers import assert_gone, box


@pytest.fixture
def chain(noise):
    """A step of each kind."""
    carved = nr.resize(noise, (50, 45), "seams").mapping
    return carved.then(nr.Mapping.scaling((50, 45), (30, 70)))


@pytest.fixture
def collage():
    """The top row of a 3 × 4 source above the bottom row of a 2 × 6 one."""
    coordinates = np.array([[[0, c] for c in range(4)], [[1, c] for c in range(2, 6)]])
    return nr.Mapping.from_coordinates(coordinates, (3, 4), (2, 6), source_index=[[0] * 4, [1] * 4])


def test_a_stack_is_edited_plane_by_plane(chain, rng):
    stack = rng.random((3, 40, 2, 60), np.float32)
    edited = chain.apply(stack, axes=(1, 3))
    assert edited.shape == (3, 30, 2, 70)
    np.testing.assert_array_equal(edited[2, :, 1], chain.apply(stack[2, :, 1]))
    np.testing.assert_array_equal(
        chain.apply_labels(stack, (1, -1))[2, :, 1], chain.apply_labels(stack[2, :, 1])
    )


def test_labels_follow_the_coordinates_and_none_is_invented(chain, rng):
    labels = rng.choice(np.array([0, 7, 2**62 + 1]), (40, 60))
    rows, columns = np.rint(chain.coordinates).astype(int).transpose(2, 0, 1)
    np.testing.assert_array_equal(chain.apply_labels(labels), labels[rows, columns])


def test_points_follow_their_pixels_or_become_nan(noise):
    result = nr.resize(noise, (30, 45), "seams")
    points = np.argwhere(np.ones((40, 60)))
    moved = result.mapping.apply_points(points + 0.25)
    kept = ~np.isnan(moved[:, 0])
    assert kept.sum() == 30 * 45
    np.testing.assert_array_equal(
        result.mapping.coordinates[tuple((moved[kept] - 0.25).astype(int).T)], points[kept]
    )


def test_no_point_is_lost_when_seams_are_inserted(noise):
    result = nr.resize(noise, (55, 100), "seams")
    moved = result.mapping.apply_points(np.argwhere(np.ones((40, 60))))
    np.testing.assert_array_equal(result.image[tuple(moved.astype(int).T)], noise.reshape(-1, 3))


@pytest.mark.parametrize("shape", [(8, 200), (90, 7), (1, 1)])
def test_points_scale_exactly(rng, shape):
    points = rng.uniform(-0.5, (39.5, 59.5), (200, 2))
    expected = (points + 0.5) * np.divide(shape, (40, 60)) - 0.5
    np.testing.assert_allclose(nr.Mapping.scaling((40, 60), shape).apply_points(points), expected, atol=1e-3)


def test_points_outside_the_source_become_nan(chain):
    assert np.isnan(chain.apply_points([[-3, 5], [5, 60], [np.nan, 1]])).all()


def test_a_repeated_pixel_keeps_its_point_at_home():
    coordinates = np.array([[[0, 2], [0, 1], [0, 2], [0, 2]]])
    assert nr.Mapping.from_coordinates(coordinates, (1, 4)).apply_points([[0, 2]]).tolist() == [[0, 2]]


def test_then_equals_one_edit_after_the_other(noise, chain):
    later = nr.resize(chain.apply(noise), (25, 50), "seams").mapping
    np.testing.assert_array_equal(chain.then(later).apply(noise), later.apply(chain.apply(noise)))
    np.testing.assert_allclose(chain.then(later).coordinates, later.apply(chain.coordinates), atol=1e-4)


def test_a_later_filter_never_sees_a_removed_pixel(noise):
    remove = box(noise.shape, (10, 20), (20, 30))
    mapping = nr.resize(noise, (40, 50), "seams", remove=remove).mapping.then(
        nr.Mapping.scaling((40, 50), (13, 17))
    )
    assert_gone(nr.Result(noise, mapping, nr.Scale()), remove)


def test_several_sources(collage):
    first, second = np.arange(12).reshape(3, 4), 100 + np.arange(12).reshape(2, 6)
    assert collage.apply([first, second]).tolist() == [[0, 1, 2, 3], [108, 109, 110, 111]]
    assert collage.source_index.tolist() == [[0] * 4, [1] * 4]
    assert collage.coordinates[1, 0].tolist() == [1, 2]
    assert collage.apply_points([[1, 5]], source=1).tolist() == [[1, 3]]


def test_a_saved_mapping_comes_back_whole(chain, collage, noise, tmp_path):
    for mapping in (collage, nr.Mapping.identity((3, 4)), chain):
        mapping.save(tmp_path / "edit")
        loaded = nr.Mapping.load(tmp_path / "edit")
        assert loaded.source_shapes == mapping.source_shapes
        np.testing.assert_array_equal(loaded.coordinates, mapping.coordinates)
    np.testing.assert_array_equal(loaded.apply(noise), chain.apply(noise))
    assert [path.name for path in tmp_path.iterdir()] == ["edit"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version 99.*Upgrade"),
        ({"format": "other"}, "not a napari-retarget mapping"),
        ({"step_0": np.full((4, 4), 10**6)}, "outside its source"),
        ({"step_2": np.full((4, 4, 2), np.nan)}, "outside its source"),
        ({"steps": ["copy"] * 9}, "damaged"),
        ({"step_0": np.array([{}], object)}, "damaged"),
    ],
)
def test_a_wrong_file_is_refused(chain, tmp_path, change, message):
    chain.save(path := tmp_path / "edit.npz")
    np.savez(path, **dict(np.load(path)) | change)
    with pytest.raises(nr.InputError, match=message):
        nr.Mapping.load(path)


def test_a_truncated_or_missing_file_is_refused(chain, tmp_path):
    chain.save(path := tmp_path / "edit.npz")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(nr.InputError, match="damaged"):
        nr.Mapping.load(path)
    with pytest.raises(nr.InputError, match="cannot be read"):
        nr.Mapping.load(tmp_path / "none")


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda mapping: mapping.apply(np.zeros((2, 40, 60))), "axes="),
        (lambda mapping: mapping.apply(np.zeros((40, 60)), (0, 0)), "two different axes"),
        (lambda mapping: mapping.apply_points([1, 2, 3]), r"\(N, 2\)"),
        (lambda mapping: mapping.then(mapping), "ends at"),
        (lambda mapping: nr.Mapping.from_coordinates(mapping.coordinates, (5, 5)), "outside"),
    ],
)
def test_misuse_is_named(chain, misuse, message):
    with pytest.raises(nr.InputError, match=message):
        misuse(chain)
