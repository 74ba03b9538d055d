"""Masks, strategies and assertions that several test modules use."""

import numpy as np
from hypothesis import strategies as st

DTYPES = ["u1", "u2", ">u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", "?"]

sides = st.integers(1, 14)
shapes = st.tuples(sides, sides)
seeds = st.integers(0, 2**16)


@st.composite
def images(draw):
    shape = draw(shapes) + draw(st.sampled_from([(), (1,), (2,), (3,), (4,), (6,)]))
    dtype, rng = np.dtype(draw(st.sampled_from(DTYPES))), np.random.default_rng(draw(seeds))
    values = rng.integers(0, draw(st.sampled_from([1, 2, 120])), shape)
    image = (values * 3.7 - 50 if dtype.kind == "f" else values).astype(dtype)
    image = draw(st.sampled_from([np.asarray, np.asfortranarray, lambda a: a.repeat(2, axis=1)[::-1, ::2]]))(
        image
    )
    image.flags.writeable = False
    return image


def box(shape, rows, columns):
    mask = np.zeros(shape[:2], bool)
    mask[slice(*rows), slice(*columns)] = True
    return mask


def disc(shape, centre, radius):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - centre[0], columns - centre[1]) <= radius


def assert_moved_rigidly(result, image, mask):
    """The marked pixels are all there, once, unchanged and in their old arrangement."""
    before, after = np.argwhere(mask), np.argwhere(result.mapping.apply_labels(mask))
    np.testing.assert_array_equal(after - after.min(axis=0), before - before.min(axis=0))
    np.testing.assert_array_equal(result.image[tuple(after.T)], image[mask])


def assert_gone(result, mask):
    """Not even a filter's tail reads a marked pixel."""
    assert not result.mapping.apply_labels(mask).any()
    assert not result.mapping.apply(mask.astype(np.float32)).any()


def moving_dot():
    """A (time, row, column) stack in which a bright disc crosses the left half, and its masks."""
    masks = np.array([disc((48, 90), (24, 8 + 6 * time), 5) for time in range(6)])
    return (np.random.default_rng(0).integers(1000, 1100, masks.shape) + 3000 * masks).astype(
        np.uint16
    ), masks


class Counted:
    """A lazy array, as Zarr's is, that notes which of its planes are read."""

    def __init__(self, array):
        self._array, self.reads = array, []
        self.shape, self.dtype, self.ndim, self.size = array.shape, array.dtype, array.ndim, array.size
        self.chunks = (1, *array.shape[1:])

    def __getitem__(self, key):
        if (part := self._array[key]).size:
            self.reads += np.atleast_1d(
                np.arange(len(self._array))[key[0] if isinstance(key, tuple) else key]
            ).tolist()
        return part
