"""The order of vertical and horizontal seams when both sides shrink (§4.2)."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, part
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...numerics.reduce import stretched
from .carving import Carving
from .details import Transport

# The transport map's work is counted in pixels searched.
WORK_BUDGET = 300_000_000  # about a second
SEARCH_OVERHEAD = 120_000  # the fixed cost of one search
MAX_ROUTES = 128  # that are kept for each entry of the map


def alternating(carving: Carving, shape: Shape, progress: Progress) -> Carving:
    """Remove one seam of each kind in turn, and then the rest of whichever kind is left."""
    horizontal = carving.shape[0] - shape[0]
    vertical = carving.shape[1] - shape[1]
    pairs = min(horizontal, vertical)
    axes = [1, 0] * pairs
    axes += [1] * (vertical - pairs)
    axes += [0] * (horizontal - pairs)
    return follow(carving, axes, progress)


def follow(carving: Carving, axes: list[int], progress: Progress) -> Carving:
    """Remove one seam along each of `axes`."""
    done = 0
    for axis, run in groupby(axes):
        count = len(list(run))
        report = part(progress, done / len(axes), (done + count) / len(axes))
        carving = carving.shrunk(axis, count, report)
        done += count
    return carving


def transport(scene: Scene, carving: Carving, shape: Shape, progress: Progress) -> Transport:
    """The transport map from `carving`, a state of `scene`, to `shape`.

    If that is more work than the budget allows, it is solved on a reduced image and scaled up.
    """
    counts = np.subtract(carving.shape, shape)
    work = _work(carving.shape, counts, factor=1)
    if work <= WORK_BUDGET:
        return _solve(carving, counts, min(WORK_BUDGET // work, MAX_ROUTES), progress)

    factor = 2
    while _work(carving.shape, counts, factor) > WORK_BUDGET:
        factor += 1
    reduced_counts = _divided_up(counts, factor)
    height, width = np.maximum(_divided_up(carving.shape, factor), reduced_counts + 1)
    reduction = carving.mapping.then(Mapping.scaling(carving.shape, (height, width)))
    reduced = Carving.of(scene.after(reduction), carving.options)
    coarse = _solve(reduced, reduced_counts, 1, progress)

    path = coarse.path * counts // reduced_counts
    seams_per_step = np.diff(path, axis=0).sum(axis=1)
    axes = np.repeat(coarse.axes, seams_per_step)
    costs = stretched(coarse.costs, tuple(counts + 1)) * factor**2
    return Transport(costs, axes.tolist())


def _work(shape: Shape, counts: Array, factor: int) -> int:
    """The pixels searched to fill the map, with one route to each entry, at 1 / `factor` of the size."""
    entries = int(np.prod(_divided_up(counts, factor) + 1))
    pixels = int(np.prod(_divided_up(shape, factor)))
    return entries * (pixels + SEARCH_OVERHEAD)


def _divided_up(sizes: Shape | Array, factor: int) -> Array:
    """`sizes` divided by `factor`, and rounded up."""
    return (np.asarray(sizes) + factor - 1) // factor


class _Route(NamedTuple):
    """One order of seams, with their total cost and the image that they leave."""

    cost: int
    axes: tuple[int, ...]
    carving: Carving


class _Extension(NamedTuple):
    """A route and the seam that would come next. The seam is removed only if the route is kept."""

    route: _Route
    axis: int
    seams: Array  # (1, length)
    cost: int  # of the route with this seam

    @classmethod
    def of(cls, route: _Route, axis: int) -> "_Extension":
        found = route.carving.cheapest(axis, 1)
        return cls(route, axis, found.columns, route.cost + int(found.costs[0]))

    def applied(self) -> _Route:
        carving = self.route.carving.without(self.axis, self.seams)
        return _Route(self.cost, (*self.route.axes, self.axis), carving)


def _solve(carving: Carving, counts: Array, kept: int, progress: Progress) -> Transport:
    """Eq. 6: T(r, c) is the cheaper of T(r − 1, c) plus a horizontal seam and T(r, c − 1) plus a vertical.

    The paper keeps one route to each entry. That can miss the best order, because the image at a size
    depends on the route to it, so the `kept` cheapest routes are kept.
    """
    costs = np.zeros(counts + 1)
    # The routes to each column's latest entry. Until it is replaced, that is the entry in the row above.
    routes = {0: [_Route(0, (), carving)]}
    for row, column in np.ndindex(costs.shape):
        if row == column == 0:
            continue
        progress((row * costs.shape[1] + column) / costs.size, "Ordering seams")
        extensions = []
        if column > 0:
            extensions += [_Extension.of(route, axis=1) for route in routes[column - 1]]
        if row > 0:
            extensions += [_Extension.of(route, axis=0) for route in routes[column]]
        extensions.sort(key=lambda extension: extension.cost)
        routes[column] = [extension.applied() for extension in extensions[:kept]]
        costs[row, column] = routes[column][0].cost
    cheapest = routes[costs.shape[1] - 1][0]
    return Transport(costs, list(cheapest.axes))
