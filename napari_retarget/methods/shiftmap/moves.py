"""One move of the optimisation: a graph cut that lets each node keep its shift or take a proposed one."""

from typing import NamedTuple

import maxflow
import numpy as np

from ...core.types import Array
from ...numerics.kernels import inline, kernel
from .energy import Shift, Terms, allowed, data_term, pair_term, shift_at

NOISE = 1e-3  # a smaller gain is rounding


class Offer(NamedTuple):
    pixels: Array  # (N, 2) int32
    nodes: Array  # (N,) int32; pixels that share a node move together. Empty for one node a pixel
    shift: Shift
    relative: bool  # whether `shift` is added to each pixel's own


def move(terms: Terms, shifts: Array, slots: Array, offer: Offer) -> float:
    """Make the best move that `offer` allows, in place, and return by how much the energy fell.

    `slots` is room for the kernel: the output's shape, full of −1.
    """
    nodes, unary, ends, table = _energies(terms, shifts, slots, offer)
    if len(unary) == 0:
        return 0.0
    leaning, capacities = _capacities(unary, ends, table)
    if leaning.min() >= 0:
        return 0.0
    graph = maxflow.GraphFloat(len(unary), table.shape[1])
    numbers = graph.add_nodes(len(unary))
    graph.add_edges(*ends, *capacities)
    graph.add_grid_tedges(numbers, leaning.clip(0), (-leaning).clip(0))
    graph.maxflow()
    return float(_accept(shifts, offer, nodes, graph.get_grid_segments(numbers), unary, ends, table))


@inline
def _proposed(offer: Offer, own: Shift) -> Shift:
    return (own[0] + offer.shift[0], own[1] + offer.shift[1]) if offer.relative else offer.shift


@inline
def _between(terms: Terms, y: int, x: int, y2: int, x2: int, shift: Shift, shift2: Shift) -> float:
    """`pair_term` for a neighbour on any side."""
    if y2 + x2 < y + x:
        y, x, y2, x2, shift, shift2 = y2, x2, y, x, shift2, shift
    return pair_term(terms, y, x, y2, x2, shift, shift2)


@kernel
def _energies(terms: Terms, shifts: Array, slots: Array, offer: Offer) -> tuple[Array, Array, Array, Array]:
    """Each pixel's node; what each node pays to move; and for each pair of nodes, its ends and what
    it pays more if the second, the first or both move.
    """
    pixels, (height, width) = offer.pixels, slots.shape
    nodes, count = np.full(len(pixels), -1, np.int32), 0
    for n in range(len(pixels)):
        y, x = pixels[n, 0], pixels[n, 1]
        own = shift_at(shifts, y, x)
        if len(offer.nodes):
            nodes[n], count = offer.nodes[n], max(count, offer.nodes[n] + 1)
        elif _proposed(offer, own) != own and allowed(terms, y, x, _proposed(offer, own)):
            nodes[n], count = count, count + 1
        slots[y, x] = nodes[n]

    room = count * count if len(offer.nodes) else 2 * count  # groups are few, so their pairs are summed
    unary, ends, table, pairs = np.zeros(count), np.zeros((2, room), np.int32), np.zeros((3, room)), 0
    for n in range(len(pixels)):
        y, x, node = np.int64(pixels[n, 0]), np.int64(pixels[n, 1]), nodes[n]
        if node < 0:
            continue
        own = shift_at(shifts, y, x)
        new = _proposed(offer, own)
        unary[node] += data_term(terms, y, x, new) - data_term(terms, y, x, own)
        for side in range(4):
            y2, x2 = y + (side == 0) - (side == 2), x + (side == 1) - (side == 3)
            if not (0 <= y2 < height and 0 <= x2 < width):
                continue
            other, its = slots[np.uintp(y2), np.uintp(x2)], shift_at(shifts, y2, x2)
            if other >= 0 and (side >= 2 or (other == node and its == own)):
                continue
            now, first = _between(terms, y, x, y2, x2, own, its), _between(terms, y, x, y2, x2, new, its)
            if other < 0:
                unary[node] += first - now
                continue
            its_new = _proposed(offer, its)
            both = _between(terms, y, x, y2, x2, new, its_new)
            if other == node:
                unary[node] += both - now
                continue
            pair, pairs = (node * count + other, room) if len(offer.nodes) else (pairs, pairs + 1)
            ends[0, pair], ends[1, pair] = node, other
            table[0, pair] += _between(terms, y, x, y2, x2, own, its_new) - now
            table[1, pair] += first - now
            table[2, pair] += both - now
    for n in range(len(pixels)):
        slots[pixels[n, 0], pixels[n, 1]] = -1
    used = np.flatnonzero(ends[0, :pairs] != ends[1, :pairs])
    return nodes, unary, ends[:, used], table[:, used]


@kernel
def _capacities(unary: Array, ends: Array, table: Array) -> tuple[Array, Array]:
    """The graph of those energies. Squared differences are not always submodular; such a pair is
    truncated upwards, so that the cut never promises more than it gives.
    """
    leaning, capacities = unary.copy(), np.empty((2, table.shape[1]))
    for pair in range(table.shape[1]):
        second, first, both = table[0, pair], table[1, pair], table[2, pair]
        share = min(max(both / 2, both - second), first)  # of `both`, for the first node
        leaning[ends[0, pair]] += share
        leaning[ends[1, pair]] += both - share
        capacities[0, pair], capacities[1, pair] = max(0.0, second - both + share), first - share
    return leaning, capacities


@kernel
def _accept(
    shifts: Array, offer: Offer, nodes: Array, moves: Array, unary: Array, ends: Array, table: Array
) -> float:
    """Apply the cut only if the true energy falls."""
    gain = -unary[moves].sum()
    for pair in range(table.shape[1]):
        case = 2 * moves[ends[0, pair]] + moves[ends[1, pair]]
        gain -= table[case - 1, pair] if case else 0.0
    if gain < NOISE:
        return 0.0
    for n in range(len(nodes)):
        if nodes[n] >= 0 and moves[nodes[n]]:
            y, x = offer.pixels[n, 0], offer.pixels[n, 1]
            shifts[y, x, 0], shifts[y, x, 1] = _proposed(offer, shift_at(shifts, y, x))
    return gain
