"""What a fill or an arrangement can be told."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class StitchOptions:
    """These are the options of the same names in `ShiftMap`, which describes and checks them."""

    blend: bool = True
    gradient_weight: float = 2.0
    margin: int = 0
    mirror: bool = False
    rotate: bool = False
    rescale: bool = False
    move_all: bool = False
    fill_transparent: bool = False
    avoid_subjects: bool = True
    follow_edges: bool = True
    shadow: bool = False
    seed: int = 0
    lines: Any = ()
