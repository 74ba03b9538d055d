import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from napari_retarget.numerics.banded import BandedPoisson, is_small


@settings(deadline=None)
@given(st.integers(0, 999), st.integers(1, 9), st.integers(1, 9), st.sampled_from([0, 0.5, 0.9, 1]))
def test_the_solution_meets_the_equation_on_any_region(seed, height, width, share):
    rng = np.random.default_rng(seed)
    region, held = rng.random((2, height, width)) < [[[share]], [[0.7]]]
    strengths, wanted = rng.random((2, height, width)), rng.normal(size=(height, width))
    x = BandedPoisson(region, held, 1e-3, list(strengths)).solve(wanted)

    found = 1e-3 * x
    for axis, row, column in np.ndindex(2, height, width):
        here, there = (row, column), (row + 1 - axis, column + axis)
        if there[0] < height and there[1] < width and (region | held)[here] and (region | held)[there]:
            pull = strengths[axis][here] * (x[here] - x[there])
            found[here] += pull
            found[there] -= pull
    np.testing.assert_allclose(found[region], wanted[region], atol=1e-8)
    assert not x[~region].any()


def test_a_thin_ring_in_a_large_box_is_left_to_multigrid():
    ring = np.pad(np.zeros((990, 990), bool), 5, constant_values=True)
    assert is_small(np.ones((70, 70), bool))
    assert not is_small(ring)
