"""Whether what was found is the individual that was lost. SAM 2 alone takes any dog for the dog."""

from typing import NamedTuple

from ...core.progress import Progress
from ...core.types import Array, Mask
from ...numerics.reduce import cover
from ...perception import probes
from ...perception.cues import patch_cues, unit_rows
from ...perception.network.features import Features
from ...perception.network.transformer import PATCH, Transformer
from .frames import Frame, around

PATCHES = 14  # along each side of a view
SAME_COLOURS = 0.5  # the share of their colours that two sightings of one individual have in common
# The mean cosine between each patch of one sighting and its best match in the other, at least.
WITHIN_A_SHOT = 0.65
ACROSS_A_CUT = 0.75
OF_A_FACE = 0.87  # Two people's faces reach 0.8.
FACE = 0.1  # the share of an object that is a head, from which it counts as a face


class Portrait(NamedTuple):
    """One sighting of an object, as DINOv2 sees it."""

    patches: Array
    is_face: bool

    @classmethod
    def of(cls, frame: Frame, mask: Mask, network: Transformer, progress: Progress) -> "Portrait":
        window = around(mask)
        features = Features.of(frame.view(window, PATCHES * PATCH), network, progress)
        shares = cover(mask[window], features.grid).ravel()
        is_own = shares >= shares.max() / 2
        heads = probes.fitted().heads(patch_cues(features)).ravel() > 0
        return cls(unit_rows(features.tokens)[is_own], bool(heads[is_own].mean() > FACE))

    def is_like(self, earlier: "Portrait", across_a_cut: bool) -> bool:
        least = OF_A_FACE if earlier.is_face else ACROSS_A_CUT
        likeness = (self.patches @ earlier.patches.T).max(axis=1).mean()
        return bool(likeness >= (least if across_a_cut else WITHIN_A_SHOT))
