import numpy as np
import pytest
from hypothesis import given
from scipy import fft

from napari_retarget.numerics.multigrid import Poisson
from tests.helpers import seeds, shapes


@given(shapes, seeds)
def test_the_solution_equals_a_dense_solve(shape, seed):
    rng = np.random.default_rng(seed)
    kind, right = rng.choice(3, shape, p=[0.8, 0.1, 0.1]), rng.normal(size=shape)
    pixels = np.argwhere(kind < 2)
    touching = abs(pixels[:, None] - pixels).sum(axis=2) == 1
    free = kind[tuple(pixels.T)] == 0
    matrix = (np.diag(touching.sum(axis=1) + 0.05) - touching)[free][:, free]
    expected = np.zeros(shape)
    expected[kind == 0] = np.linalg.solve(matrix, right[kind == 0])
    np.testing.assert_allclose(Poisson(kind == 0, kind == 1, 0.05).solve(right), expected, atol=0.02)


@pytest.mark.parametrize("shape", [(301, 402), (2, 5000)])
def test_a_stitch_across_many_levels_equals_the_cosine_transforms_solution(shape):
    right, everywhere = np.zeros(shape), np.ones(shape, bool)
    right[:, 100], right[:, 101] = 50, -50
    down, across = (2 - 2 * np.cos(np.pi * np.arange(side) / side) for side in shape)
    expected = fft.idctn(fft.dctn(right) / (1e-4 + down[:, None] + across))
    np.testing.assert_allclose(Poisson(everywhere, everywhere, 1e-4).solve(right), expected, atol=0.2)
