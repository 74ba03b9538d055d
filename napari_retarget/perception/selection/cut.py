"""The graph cut that parts an object from its background (Boykov and Jolly 2001)."""

import math

import maxflow
import numpy as np

from ...core.types import Array, Mask

NEIGHBOURS = (0, 1), (1, 0), (1, 1), (1, -1)
LEAST_CONTRAST = 3.0  # squared 8-bit levels


def cut(colours: Array, chosen: Mask, free: Mask, costs: Array, smoothness: float) -> Mask:
    """The best labels for the `free` pixels, given the others.

    `colours` is (h, w, C) in 8-bit levels. `costs` is what each free pixel pays for being the object, and
    `smoothness` what two neighbours of one colour pay for differing.
    """
    pixels = np.flatnonzero(np.pad(free, 1))
    if len(pixels) == 0:
        return chosen
    contrast = 2 * (np.diff(colours[::4], axis=1) ** 2).sum() / colours[::4, :, 0].size + LEAST_CONTRAST
    framed = np.pad(colours, [(1, 1), (1, 1), (0, 0)], "edge").reshape(-1, colours.shape[2])
    sides = np.pad(np.where(free, 0, np.where(chosen, -1, 1)), 1).ravel()  # 0 where free, or beyond the frame
    nodes = np.arange(len(pixels))
    numbers = np.full(len(sides), -1)
    numbers[pixels] = nodes

    own = framed.take(pixels, axis=0)
    leaning = costs.astype(float)
    graph = maxflow.GraphFloat(len(nodes), 4 * len(nodes))
    graph.add_nodes(len(nodes))
    for down, across in NEIGHBOURS:
        for sign in (1, -1):
            others = pixels + sign * (down * (free.shape[1] + 2) + across)
            differences = own - framed.take(others, axis=0)
            likeness = np.exp(-np.einsum("nc,nc->n", differences, differences) / contrast)
            ties = smoothness / math.hypot(down, across) * likeness
            leaning += sides[others] * ties
            if sign == 1:
                paired = numbers[others] >= 0
                graph.add_edges(nodes[paired], numbers[others[paired]], ties[paired], ties[paired])
    graph.add_grid_tedges(nodes, leaning.clip(0), (-leaning).clip(0))
    graph.maxflow()
    labels = chosen.copy()
    labels[free] = graph.get_grid_segments(nodes)
    return labels
