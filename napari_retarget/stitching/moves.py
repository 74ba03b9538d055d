"""One move of the optimisation: a graph cut that lets each node keep its shift or take a proposed one."""

from typing import NamedTuple

import maxflow
import numpy as np

from ..core.types import Array
from ..numerics.kernels import bare_kernel, inline
from .energy import Shift, Terms, allowed, data_term, is_symmetric, shift_at, smoothness_term

LEAST_GAIN = 1e-3  # a smaller fall in energy is rounding
NO_NODE = -1

# The rows of a table of pair costs: what a pair of nodes pays more than now, by which of them move.
SECOND_MOVES = 0
FIRST_MOVES = 1
BOTH_MOVE = 2


class Proposal(NamedTuple):
    """A shift that some pixels may take. If it is not relative, the move is an alpha-expansion."""

    pixels: Array  # (N, 2) int32
    groups: Array  # (N,) int32: pixels of one group move together. If empty, each moves by itself
    shift: Shift
    relative: bool  # whether `shift` is added to each pixel's own


def move(terms: Terms, shifts: Array, node_map: Array, proposal: Proposal) -> float:
    """Make the best move that `proposal` allows, in place, and return by how much the energy fell.

    `node_map` (h, w) is working memory. It is full of `NO_NODE` before and after.
    """
    nodes = np.empty(len(proposal.pixels), np.int32)
    node_count = _number_nodes(terms, shifts, node_map, proposal, nodes)
    if node_count == 0:
        return 0.0
    # Groups are few, so each pair of them has one entry, in which its pairs of pixels are summed.
    most_pairs = node_count**2 if len(proposal.groups) else 2 * node_count
    node_costs = np.zeros(node_count)
    pairs = np.zeros((2, most_pairs), np.int32)
    pair_costs = np.zeros((3, most_pairs))
    pair_count = _add_costs(terms, shifts, node_map, proposal, nodes, node_costs, pairs, pair_costs)
    if len(proposal.groups):
        used = np.flatnonzero(pairs[0] != pairs[1])
        pairs, pair_costs = pairs.take(used, axis=1), pair_costs.take(used, axis=1)
    else:
        pairs, pair_costs = pairs[:, :pair_count].copy(), pair_costs[:, :pair_count].copy()

    terminal_capacities = node_costs.copy()
    edge_capacities = np.empty(pairs.shape)
    _set_capacities(pairs, pair_costs, terminal_capacities, edge_capacities)
    if terminal_capacities.min() >= 0:  # No node gains by moving.
        return 0.0
    moving = _minimum_cut(terminal_capacities, pairs, edge_capacities)
    return float(_accept(shifts, proposal, nodes, moving, node_costs, pairs, pair_costs))


def _minimum_cut(terminal_capacities: Array, pairs: Array, edge_capacities: Array) -> Array:
    """Whether each node moves."""
    graph = maxflow.GraphFloat(len(terminal_capacities), pairs.shape[1])
    nodes = graph.add_nodes(len(terminal_capacities))
    graph.add_edges(*pairs, *edge_capacities)
    graph.add_grid_tedges(nodes, np.maximum(terminal_capacities, 0), np.maximum(-terminal_capacities, 0))
    graph.maxflow()
    return graph.get_grid_segments(nodes)


@inline
def _proposed(proposal: Proposal, own: Shift) -> Shift:
    if proposal.relative:
        return own[0] + proposal.shift[0], own[1] + proposal.shift[1]
    return proposal.shift


@inline
def _between(terms: Terms, y: int, x: int, y2: int, x2: int, shift: Shift, shift2: Shift) -> float:
    """`smoothness_term` for a neighbour on any side."""
    if y2 + x2 < y + x:
        y, y2 = y2, y
        x, x2 = x2, x
        shift, shift2 = shift2, shift
    return smoothness_term(terms, y, x, y2, x2, shift, shift2)


@bare_kernel
def _number_nodes(terms: Terms, shifts: Array, node_map: Array, proposal: Proposal, nodes: Array) -> int:
    """Give a node to each pixel that can move, in `nodes` (N,) and in `node_map`. Returns their number."""
    pixels = proposal.pixels
    is_grouped = len(proposal.groups) > 0
    node_count = 0
    for n in range(len(pixels)):
        y, x = np.int64(pixels[n, 0]), np.int64(pixels[n, 1])
        old = shift_at(shifts, y, x)
        nodes[n] = NO_NODE
        if is_grouped:
            nodes[n] = proposal.groups[n]
            node_count = max(node_count, proposal.groups[n] + 1)
        elif _proposed(proposal, old) != old and allowed(terms, y, x, _proposed(proposal, old)):
            nodes[n] = node_count
            node_count += 1
        node_map[y, x] = nodes[n]
    return node_count


@bare_kernel
def _add_costs(
    terms: Terms,
    shifts: Array,
    node_map: Array,
    proposal: Proposal,
    nodes: Array,
    node_costs: Array,
    pairs: Array,
    pair_costs: Array,
) -> int:
    """Work out the change of energy, as a function of which nodes move. Returns the ungrouped pairs' count.

    It fills in what each node pays to move, the pairs of neighbouring nodes (2, P), and their table of
    costs (3, P). Then it clears `node_map`.
    """
    pixels = proposal.pixels
    height, width = node_map.shape
    is_grouped = len(proposal.groups) > 0
    pair_count = 0
    for n in range(len(pixels)):
        y, x = np.int64(pixels[n, 0]), np.int64(pixels[n, 1])
        node = nodes[n]
        if node < 0:
            continue
        old = shift_at(shifts, y, x)
        new = _proposed(proposal, old)
        node_costs[node] += data_term(terms, y, x, new) - data_term(terms, y, x, old)
        for side in range(4):  # below, right, above, left
            y2 = y + (side == 0) - (side == 2)
            x2 = x + (side == 1) - (side == 3)
            if not (0 <= y2 < height and 0 <= x2 < width):
                continue
            node2 = node_map[np.uintp(y2), np.uintp(x2)]
            old2 = shift_at(shifts, y2, x2)
            # A pair is counted from its upper or left pixel, and has no stitch if it moves as one.
            if node2 >= 0 and (side >= 2 or (node2 == node and old2 == old)):
                continue
            now = _between(terms, y, x, y2, x2, old, old2)
            first_moves = _between(terms, y, x, y2, x2, new, old2)
            if node2 < 0:
                node_costs[node] += first_moves - now
                continue
            new2 = _proposed(proposal, old2)
            both_move = _between(terms, y, x, y2, x2, new, new2)
            if node2 == node:
                node_costs[node] += both_move - now
                continue
            if old2 == old and is_symmetric(terms):  # Whichever pixel moves, the stitch is the same.
                second_moves = first_moves
            else:
                second_moves = _between(terms, y, x, y2, x2, old, new2)
            if is_grouped:
                pair = node * len(node_costs) + node2
            else:
                pair = pair_count
                pair_count += 1
            pairs[0, pair] = node
            pairs[1, pair] = node2
            pair_costs[SECOND_MOVES, pair] += second_moves - now
            pair_costs[FIRST_MOVES, pair] += first_moves - now
            pair_costs[BOTH_MOVE, pair] += both_move - now

    for n in range(len(pixels)):
        node_map[pixels[n, 0], pixels[n, 1]] = NO_NODE
    return pair_count


@bare_kernel
def _set_capacities(
    pairs: Array, pair_costs: Array, terminal_capacities: Array, edge_capacities: Array
) -> None:
    """The graph of those costs: each node's signed terminal capacity, and each pair's capacity both ways.

    Squared differences are not always submodular. Such a pair's cost is truncated upwards, so that the
    cut never overestimates its gain.
    """
    for pair in range(pair_costs.shape[1]):
        second_moves = pair_costs[SECOND_MOVES, pair]
        first_moves = pair_costs[FIRST_MOVES, pair]
        both_move = pair_costs[BOTH_MOVE, pair]
        first_share = min(max(both_move / 2, both_move - second_moves), first_moves)
        terminal_capacities[pairs[0, pair]] += first_share
        terminal_capacities[pairs[1, pair]] += both_move - first_share
        edge_capacities[0, pair] = max(0.0, second_moves - both_move + first_share)
        edge_capacities[1, pair] = first_moves - first_share


@bare_kernel
def _accept(
    shifts: Array,
    proposal: Proposal,
    nodes: Array,
    moving: Array,
    node_costs: Array,
    pairs: Array,
    pair_costs: Array,
) -> float:
    """Apply the cut only if the true energy falls, and return by how much it does."""
    gain = 0.0
    for node in range(len(node_costs)):
        gain -= node_costs[node] if moving[node] else 0.0
    for pair in range(pair_costs.shape[1]):
        # This is the table's row, or −1 if neither node moves.
        case = 2 * moving[pairs[0, pair]] + moving[pairs[1, pair]] - 1
        gain -= pair_costs[case, pair] if case >= 0 else 0.0
    if gain < LEAST_GAIN:
        return 0.0
    for n in range(len(nodes)):
        if nodes[n] >= 0 and moving[nodes[n]]:
            y, x = np.int64(proposal.pixels[n, 0]), np.int64(proposal.pixels[n, 1])
            shifts[y, x, 0], shifts[y, x, 1] = _proposed(proposal, shift_at(shifts, y, x))
    return gain
