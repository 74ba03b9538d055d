"""The order of vertical and horizontal seams when both sides shrink (§4.2)."""

from itertools import count, groupby
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...numerics.reduce import stretched
from .carving import Carving
from .details import Transport

# The transport map's work is counted in pixels searched. A search has a fixed cost as well.
BUDGET = 300_000_000  # about a second
SEARCH_OVERHEAD = 120_000
MOST_ROUTES = 128


def alternating(carving: Carving, shape: Shape, progress: Progress) -> Carving:
    """One seam of each kind in turn, and then the rest of whichever kind is left."""
    down, across = carving.shape[0] - shape[0], carving.shape[1] - shape[1]
    both = min(down, across)
    return follow(carving, [1, 0] * both + [1] * (across - both) + [0] * (down - both), progress)


def follow(carving: Carving, axes: list[int], progress: Progress) -> Carving:
    """Remove one seam along each of `axes`."""
    done = 0
    for axis, run in groupby(axes):
        length = len(list(run))
        carving = carving.shrunk(axis, length, part(progress, done / len(axes), (done + length) / len(axes)))
        done += length
    return carving


def transport(scene: Scene, carving: Carving, shape: Shape, progress: Progress) -> Transport:
    """The transport map from `carving`, a state of `scene`, to `shape`.

    Over the budget, it is solved on a reduced image and scaled up.
    """
    counts = np.subtract(carving.shape, shape)
    for factor in count(1):
        small, small_counts = -(-np.array(carving.shape) // factor), -(-counts // factor)
        work = int(np.prod(small_counts + 1)) * (int(np.prod(small)) + SEARCH_OVERHEAD)
        if work <= BUDGET:
            break
    if factor == 1:
        return _solve(carving, counts, min(BUDGET // work, MOST_ROUTES), progress)
    small = np.maximum(small, small_counts + 1)
    reduction = carving.mapping.then(Mapping.scaling(carving.shape, (small[0], small[1])))
    coarse = _solve(Carving.of(scene.after(reduction), carving.options), small_counts, 1, progress)
    path = coarse.path * counts // small_counts
    axes = np.repeat(coarse.axes, np.diff(path, axis=0).sum(axis=1))
    return Transport(stretched(coarse.costs, tuple(counts + 1)) * factor**2, axes.tolist())


class _Route(NamedTuple):
    cost: int
    axes: tuple[int, ...]
    carving: Carving


def _solve(carving: Carving, counts: Array, kept: int, progress: Progress) -> Transport:
    """Eq. 6, one row at a time, keeping the `kept` cheapest routes to each size.

    The paper keeps one. That can miss the best order, because the image at a size depends on the
    route to it; so more are kept where the budget allows.
    """
    costs = np.zeros(counts + 1)
    routes: list[list[_Route]] = [[_Route(0, (), carving)]] + [[]] * counts[1]
    for row, column in list(np.ndindex(costs.shape))[1:]:
        progress((row * costs.shape[1] + column) / costs.size, "Ordering seams")
        origins = [(1, route) for route in (routes[column - 1] if column else [])]
        origins += [(0, route) for route in (routes[column] if row else [])]
        steps = [(route.carving.cheapest(axis, 1), axis, route) for axis, route in origins]
        steps.sort(key=lambda step: step[2].cost + int(step[0].costs[0]))
        routes[column] = [
            _Route(
                route.cost + int(seam.costs[0]),
                (*route.axes, axis),
                route.carving.without(axis, seam.columns),
            )
            for seam, axis, route in steps[:kept]
        ]
        costs[row, column] = routes[column][0].cost
    return Transport(costs, list(routes[-1][0].axes))
