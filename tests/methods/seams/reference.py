"""Seam carving, slowly and obviously, on (H, W, C) integers."""

from itertools import pairwise

import numpy as np


def pixel_costs(image, energy):
    padded = np.pad(image.astype(int), ((1, 1), (1, 1), (0, 0)), "edge")
    centre = padded[1:-1, 1:-1]
    left = padded[1:-1, :-2]
    right = padded[1:-1, 2:]
    up = padded[:-2, 1:-1]
    down = padded[2:, 1:-1]
    if energy == "forward":
        return abs(left - right).sum(axis=2)
    across = (abs(left - centre) + abs(right - centre)).sum(axis=2)
    along = (abs(up - centre) + abs(down - centre)).sum(axis=2)
    return across + along if energy == "e1" else np.sqrt(np.float32(across**2 + along**2)).astype(int)


def step_cost(image, energy, row, before, column):
    """Forward energy pays for each pair of pixels that a slanted step stacks anew."""
    if energy != "forward":
        return 0
    upper = np.delete(image[row - 1].astype(int), before, axis=0)
    lower = np.delete(image[row].astype(int), column, axis=0)
    return abs(upper - lower)[min(before, column) : max(before, column)].sum()


def seam_cost(image, weight, energy, seam):
    costs = pixel_costs(image, energy) + weight
    steps = sum(step_cost(image, energy, row, *ends) for row, ends in enumerate(pairwise(seam), 1))
    return costs[np.arange(len(seam)), seam].sum() + steps


def least_cost(image, weight, energy, connectivity=1):
    costs = pixel_costs(image, energy) + weight
    height, width = costs.shape
    totals = costs[0]
    for row in range(1, height):
        totals = costs[row] + [
            min(
                totals[before] + step_cost(image, energy, row, before, column)
                for before in range(max(0, column - connectivity), min(width, column + connectivity + 1))
            )
            for column in range(width)
        ]
    return totals.min()


def without(array, seam):
    kept = np.arange(array.shape[1]) != np.asarray(seam)[:, None]
    return array[kept].reshape(len(array), array.shape[1] - 1, *array.shape[2:])
