"""Masks, strategies and assertions that several test modules use."""

import numpy as np
from hypothesis import strategies as st

DTYPES = ["u1", "u2", ">u2", "i2", "i8", "f2", "f4", "f8", "?"]

sides = st.integers(1, 14)
shapes = st.tuples(sides, sides)
seeds = st.integers(0, 2**16)


@st.composite
def images(draw):
    shape = draw(shapes) + draw(st.sampled_from([(), (1,), (2,), (3,), (4,), (6,)]))
    dtype, rng = np.dtype(draw(st.sampled_from(DTYPES))), np.random.default_rng(draw(seeds))
    values = rng.integers(0, draw(st.sampled_from([1, 2, 120])), shape)
    image = (values * 3.7 - 50 if dtype.kind == "f" else values).astype(dtype)
    image = np.asfortranarray(image) if draw(st.booleans()) else image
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
