import tracemalloc

import dask.array as da
import numpy as np
import pytest
import zarr

import napari_retarget as nr
from napari_retarget.methods.registry import RESIZE_METHODS
from tests.helpers import Counted, moving_dot

STACK, DOTS = moving_dot()
WARP = nr.resize(STACK[0], (40, 60), "warp").mapping


@pytest.mark.parametrize("method", ["auto", "seams", "crop", "shiftmap"])
@pytest.mark.parametrize("dark", [False, True])
def test_a_guide_keeps_a_moving_subject_whole_in_every_frame(method, dark):
    stack = 5000 - STACK if dark else STACK
    result = nr.resize_stack(stack, (48, 55), method)
    np.testing.assert_array_equal(
        result.mapping.apply_labels(DOTS, (1, 2)).sum(axis=(1, 2)), DOTS.sum(axis=(1, 2))
    )
    np.testing.assert_array_equal(result.image, [result.mapping.apply(plane) for plane in stack], strict=True)


@pytest.mark.parametrize("method", RESIZE_METHODS)
def test_axes_may_be_in_any_order(method):
    stack = np.stack([STACK, STACK[::-1] // 2])  # channel, time, row, column
    expected = nr.resize_stack(stack, (40, 70), method, channel_axis=0).image
    found = nr.resize_stack(stack.transpose(3, 1, 2, 0), (40, 70), method, axes=(2, 0), channel_axis=3).image
    np.testing.assert_array_equal(found, expected.transpose(3, 1, 2, 0))


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_one_plane_or_each_may_be_solved(wrap):
    singly = [nr.resize(plane, (48, 60), "seams") for plane in STACK]
    once = nr.resize_stack(wrap(STACK), (48, 60), "seams", solve=4)
    np.testing.assert_array_equal(once.image, singly[4].mapping.apply(STACK, (1, 2)))
    each = nr.resize_stack(wrap(STACK), (48, 60), "seams", solve="each")
    assert type(each.image) is type(once.image) is type(wrap(STACK))
    np.testing.assert_array_equal(each.image, [one.image for one in singly])
    with pytest.raises(nr.InputError, match="no one mapping"):
        _ = each.mapping


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"axes": (1, 1)}, "different axes"),
        ({"solve": 6}, "no plane 6"),
        ({"solve": "all"}, "'all'"),
        ({"alpha": True}, "channel_axis"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(nr.InputError, match=message):
        nr.resize_stack(STACK, (9, 9), **arguments)


@pytest.mark.parametrize(
    "wrap", [lambda a: da.from_array(a, (2, 20, 25)), lambda a: zarr.array(a, chunks=(1, 16, 90))]
)
def test_a_lazy_array_gives_a_dask_array(wrap):
    for apply in (WARP.apply, WARP.apply_labels):
        lazy = apply(wrap(STACK), (-2, -1))
        assert isinstance(lazy, da.Array)
        np.testing.assert_array_equal(lazy.compute(), apply(STACK, (1, 2)), strict=True)
    with pytest.raises(nr.InputError, match="axes="):
        WARP.apply(wrap(STACK))


def test_only_the_planes_that_are_asked_for_are_read():
    lazy = WARP.apply(stack := Counted(STACK), (1, 2))
    assert stack.reads == []
    lazy[3].compute()
    assert stack.reads == [3]


def test_a_large_stack_streams_through():
    stack = da.ones((300, 500, 500), chunks=(1, 500, 500))
    tracemalloc.start()
    total = nr.resize_stack(stack, (500, 400), "crop", solve=0).image.sum().compute(num_workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 300 * 500 * 400
    assert peak < stack.nbytes / 8


def test_the_change_of_area_is_measured():
    np.testing.assert_allclose(nr.Mapping.scaling((40, 60), (80, 15)).area_change, 0.5, rtol=1e-4)
    np.testing.assert_allclose(nr.resize(STACK[0], (48, 30), "crop").mapping.area_change, 1, rtol=1e-4)
    assert (1 / nr.resize(STACK[0], (48, 70), "seams").mapping.area_change).mean() == pytest.approx(
        9 / 7, rel=0.1
    )
