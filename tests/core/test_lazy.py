import gc

import dask
import dask.array as da
import numpy as np
import pytest

from napari_retarget.core import lazy


@pytest.mark.parametrize(
    "index", [(0,), (-1,), (199, 1), (77, slice(None), 2), (slice(1, 3), 2), (2, 0, -70)]
)
@pytest.mark.parametrize("chunks", [(1, 2, 300), (50, 3, 1), ((1,) * 150 + (50,), 2, 100)])
def test_a_plane_of_a_long_array_is_that_of_numpy(rng, index, chunks):
    values = rng.random((200, 3, 300))
    np.testing.assert_array_equal(lazy.frame_of(da.from_array(values, chunks), *index), values[index])


def test_a_plane_is_read_from_a_small_graph_that_goes_with_its_array():
    planes = da.stack([da.from_delayed(dask.delayed(np.full)(4, time), (4,), int) for time in range(500)])
    page, index = lazy._within_a_page(planes, (321,))
    assert page[index].compute().tolist() == [321] * 4
    assert len(page.dask) < len(planes.dask) / 2

    planes[321] = 7
    assert lazy.frame_of(planes, 321).tolist() == [7] * 4
    key = id(planes)
    del planes
    gc.collect()
    assert key not in lazy._PAGES


@pytest.mark.parametrize("frames_in_a_chunk", [1, 2])
def test_a_plane_of_a_long_array_reads_no_other_of_its_chunk(frames_in_a_chunk):
    values, read = np.zeros((200, 10, 3, 4)), []

    class Counting:
        shape, dtype, ndim = values.shape, values.dtype, values.ndim

        def __getitem__(self, index):
            read.append(values[index].size)
            return values[index]

    lazy.frame_of(da.from_array(Counting(), (frames_in_a_chunk, 10, 3, 4), name=False), 70, 3)
    assert sum(read) == 12
