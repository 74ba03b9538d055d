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
    clicks: Probe  # whether a patch belongs to the object that was clicked
    region: Probe  # whether it belongs to the object in a rough outline
    edges: Probe  # whether a pixel belongs to what a map of patches shows
    embedding: Array  # a projection of the tokens, in which the patches of one object lie close together

    @classmethod
    def load(cls, path: Path) -> "Probes":
        with np.load(path) as arrays:
            probes = {name: Probe(*(arrays[f"{name}.{part}"] for part in Probe._fields)) for name in _NAMES}
            return cls(**probes, embedding=arrays["embedding"])

    def save(self, path: Path) -> None:
        arrays = {"embedding": self.embedding}
        for name in _NAMES:
            arrays |= {f"{name}.{part}": array for part, array in getattr(self, name)._asdict().items()}
        np.savez(path, allow_pickle=False, **arrays)


_NAMES = [field.name for field in fields(Probes) if field.type is Probe]


@cache
def fitted() -> Probes:
    """The probes that come with the package."""
    return Probes.load(FILE)
