"""Probes: small functions that read one thing from the network's features.

scripts/fitting/fit.py fits them, and names the photographs that they were fitted on.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.types import Array

FILE = Path(__file__).with_name("probes.npz")


class Probe(NamedTuple):
    """A perceptron with one hidden layer."""

    hidden_weights: Array  # (cues, units)
    hidden_bias: Array
    output_weights: Array  # (units,)
    output_bias: Array

    def __call__(self, cues: Array) -> Array:
        """The log-odds for each row of `cues`."""
        hidden = np.maximum(cues @ self.hidden_weights + self.hidden_bias, 0)
        return hidden @ self.output_weights + self.output_bias


@dataclass(frozen=True, eq=False)
class Probes:
    photograph: Probe  # whether a picture is one, or a field of stars or cells
    subjects: Probe  # this and the next two: whether a patch shows one
    heads: Probe
    lettering: Probe
    edges: Probe  # whether a pixel belongs to what a map of patches shows
    choice: Probe  # how well a candidate for a click matches a whole object
    ground: Probe  # whether the best candidate is the ground, and no object
    outlined: Probe  # how well a candidate for a rough outline matches the object in it
    shade: Probe  # whether a patch lies in a shadow
    rough_shadow: Probe  # whether a pixel lies in a certain object's shadow
    shadow: Probe  # the same, given what the last probe made of all the pixels

    @classmethod
    def load(cls, path: Path) -> "Probes":
        with np.load(path) as arrays:
            return cls(*(Probe(*(arrays[f"{name}.{part}"] for part in Probe._fields)) for name in NAMES))

    def save(self, path: Path) -> None:
        arrays = {
            f"{name}.{part}": array for name in NAMES for part, array in getattr(self, name)._asdict().items()
        }
        np.savez(path, allow_pickle=False, **arrays)


NAMES = [field.name for field in fields(Probes)]


@cache
def fitted() -> Probes:
    """The probes that come with the package."""
    return Probes.load(FILE)
