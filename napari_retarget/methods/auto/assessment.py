"""The quality score: the kinds of damage, weighed as people weigh them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.libraries import ndimage
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...numerics.reduce import stretched
from .damage import Damage
from .faults import blemishes_of, faults_of
from .survey import Survey

# Each key names a method of `Damage`. benchmarks/votes.py fits the weights to people's votes.
WEIGHTS = {
    "content_lost": 2.09,
    "subject_cut": 0.06,
    "shapes_distorted": 1.2,
    "sizes_uneven": 1.7,
    "symmetry_broken": 2.05,
    "off_centre": 2.0,
    "subjects": 0.05,
    "faces": 0.25,
    "lettering": 0.25,
    "edges_broken": 0.1,
    "lines_bent": 0.1,
    "smeared": 0.5,
    "padded": 0.2,
}
FULL_DAMAGE = 4.0  # the weighted damage, if all of the image had it, at which the map reaches 1


@dataclass(frozen=True, eq=False)
class Assessment:
    """How well an edit treats an image. `assess` returns one, and each `Candidate` of `Auto` has one.

    Attributes:
        score: From 0 to 1, where 1 is an unchanged image. It compares only results of the same source.
        parts: What each kind of damage costs, from 0 upwards. The score is exp(−their sum). The keys are
            "content_lost", "subject_cut", "shapes_distorted", "sizes_uneven", "symmetry_broken",
            "off_centre", "subjects", "faces", "lettering", "edges_broken", "lines_bent", "smeared" and
            "padded".
        perception: What found the subjects, as in `Result`.
        faults: What would keep the result from being published: any of "cuts a head", "leaves out a head",
            "squeezes a head", "cuts lettering", "squeezes lettering", "smears" and "bends lines".
        blemishes: What might do so: "cuts the subject" and "squeezes the subject".

    Example:
        >>> image = data.coffee()[::2, ::2]
        >>> squeezed = nr.assess(image, nr.Mapping.scaling((200, 300), (200, 150)))
        >>> max(squeezed.parts, key=squeezed.parts.get)
        'shapes_distorted'
        >>> squeezed.damage.shape
        (200, 300)
    """

    score: float
    parts: dict[str, float]
    _map: Array
    _shape: Shape
    perception: str | None = None
    faults: tuple[str, ...] = ()
    blemishes: tuple[str, ...] = ()

    @classmethod
    def of(cls, survey: Survey, mapping: Mapping) -> "Assessment":
        """Score a mapping. This is internal: scripts call `assess`, which surveys the image first.

        Args:
            survey: The measurements of the source image.
            mapping: The edit of that image.

        Returns:
            The assessment.
        """
        damage = Damage(survey, mapping)
        maps = {name: weight * getattr(damage, name)() for name, weight in WEIGHTS.items()}
        parts = {name: float(damage_map.sum()) for name, damage_map in maps.items()}
        return cls(
            math.exp(-sum(parts.values())),
            parts,
            np.sum(list(maps.values()), axis=0),
            survey.source_shape,
            survey.perception,
            faults_of(damage),
            blemishes_of(damage),
        )

    @cached_property
    def damage(self) -> Array:
        """(H, W) float32 in 0..1: where in the source the damage is."""
        density = ndimage.gaussian_filter(self._map, 1) * self._map.size / FULL_DAMAGE
        return stretched(density.clip(0, 1), self._shape)

    def __repr__(self) -> str:
        parts = ", ".join(f"{name}={cost:.3f}" for name, cost in self.parts.items())
        return f"<Assessment {self.score:.3f}: {parts}>"
