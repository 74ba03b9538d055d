import numpy as np
from hypothesis import given

from napari_retarget.core.multigrid import Poisson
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
