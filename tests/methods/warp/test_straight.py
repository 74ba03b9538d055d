import numpy as np
import pytest
from scipy import optimize

from napari_retarget.methods.warp import straight

NO_LINES = np.empty((0, 2, 2))


@pytest.mark.parametrize("seed", range(3))
def test_the_layout_is_the_one_that_a_general_optimiser_finds(seed):
    firmness, bulk = np.random.default_rng(seed).random((2, 3, 4)) ** 4

    def energy(unknowns):
        rows, columns = unknowns[:3], unknowns[3:]
        cells = sum(
            firmness[r, c] * (columns[c] - rows[r]) ** 2 + bulk[r, c] * (rows[r] ** 2 + columns[c] ** 2)
            for r, c in np.ndindex(3, 4)
        )
        return cells + straight.SMOOTHNESS * ((np.diff(rows) ** 2).sum() + (np.diff(columns) ** 2).sum())

    lengths = {"type": "eq", "fun": lambda x: (np.exp(x[:3]).mean() - 1, np.exp(x[3:]).mean() - 0.6)}
    best = optimize.minimize(energy, np.zeros(7), constraints=lengths)
    layout = straight.best_layout((100, 100), (100, 60), firmness, bulk, NO_LINES, 100)
    assert energy(np.r_[layout.rows, layout.columns]) == pytest.approx(best.fun, rel=0.01)


def test_a_line_gives_the_cells_that_it_crosses_one_stretch():
    firmness = np.full((8, 8), 0.001)
    firmness[:2, 3:5] = 0.1
    diagonal = np.array([[[79.0, 0], [0, 79]]])
    free, held = (
        straight.best_layout((80, 80), (80, 50), firmness, firmness / 3, lines, 100)
        .stretches[::-1]
        .diagonal()
        for lines in (NO_LINES, diagonal)
    )
    assert np.ptp(held) < np.ptp(free) / 5
