"""The motion that most of a frame shares, which is that of the camera or the stage."""

import numpy as np

from ..core.types import Array
from .flow import Flow

ROUNDS = 5
MOST_SAMPLES = 1000  # cells
LEAST_SPREAD = 0.1  # pixels: the error of a good vector


def camera_motion(flow: Flow, weights: Array) -> Array:
    """(rows, columns, 2): the affine motion that fits most of the cells, each counted by its weight.

    Cells that disagree count less in each round, so that things which move by themselves drop out.
    """
    if not weights.any():
        return np.zeros_like(flow.vectors)
    places = np.dstack([np.ones(weights.shape), *np.indices(weights.shape) / max(weights.shape)])
    cells = np.flatnonzero(weights)
    cells = cells[:: len(cells) // MOST_SAMPLES + 1]
    weights, vectors, basis = (
        weights.ravel()[cells],
        flow.vectors.reshape(-1, 2)[cells],
        places.reshape(-1, 3)[cells],
    )
    middle = np.r_[0, np.average(basis[:, 1:], axis=0, weights=weights)]
    basis = basis - middle

    model = np.zeros((3, 2))
    model[0] = [_median(side, weights) for side in vectors.T]
    for _ in range(ROUNDS):
        errors = np.hypot(*(vectors - basis @ model).T)
        trust = weights * agreement(errors, max(LEAST_SPREAD, 2 * _median(errors, weights)))
        # A slight pull towards no rotation or zoom decides where all the evidence lies on one line.
        normal = (basis.T * trust) @ basis + np.diag([1e-9, 1e-4, 1e-4]) * trust.sum()
        model = np.linalg.solve(normal, (basis.T * trust) @ vectors)
    return ((places - middle) @ model).astype(np.float32)


def agreement(errors: Array, spread: float) -> Array:
    """Geman and McClure's weight: 1 for no error, and a quarter at `spread`."""
    return 1 / (1 + (errors / spread) ** 2) ** 2


def _median(values: Array, weights: Array) -> float:
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running.searchsorted(running[-1] / 2)]])
