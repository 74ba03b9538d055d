"""The network's description of each patch of a picture. It is computed once, and then remembered."""

from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from ...core.progress import Progress, ReportingLock
from ...core.types import Array, Shape
from . import weights
from .transformer import PATCH, WIDTH, Transformer
from .view import Draft

READ_BLOCKS = 7, 9, 11  # counted from 0. The earlier ones know more of edges, and the later of objects
ATTENTION_BLOCKS = 2  # the last ones
SMALLEST_SIDE = 32  # pixels; in less, there is nothing to recognise
REMEMBERED = 8  # pictures, at 2.3 MB each


@dataclass(frozen=True, eq=False)
class Features:
    view: Array  # (h, w, 3) uint8: what the network saw
    tokens: Array  # (patches, len(READ_BLOCKS) × WIDTH), with the patches row by row
    class_token: Array  # (WIDTH,), from the last block
    attention: Array  # (patches, heads): the class token's, in each head of the last blocks

    @classmethod
    def of(cls, view: Array, network: Transformer, progress: Progress) -> "Features":
        activations = network(view / np.float32(255), progress)
        tokens = np.hstack([network.final_norm(activations.tokens[block]) for block in READ_BLOCKS])
        attention = np.vstack(list(activations.attention[-ATTENTION_BLOCKS:]))
        return cls(view, tokens[1:], tokens[0, -WIDTH:], attention[:, 1:].T)

    @property
    def grid(self) -> Shape:
        """The rows and columns of patches."""
        return len(self.view) // PATCH, self.view.shape[1] // PATCH

    @property
    def blocks(self) -> list[Array]:
        """The tokens of each block that is read, as (patches, WIDTH)."""
        return np.hsplit(self.tokens, len(READ_BLOCKS))


_remembered: OrderedDict[bytes, Features] = OrderedDict()
_lock = ReportingLock()


def features_of(image: Array, alpha: bool, progress: Progress) -> Features | None:
    """None if there is no network, or if the image is tiny or blank.

    Pictures are told apart by what the network would see, so a copy finds the features of its original,
    and an array that was painted on does not.
    """
    if min(image.shape[:2]) < SMALLEST_SIDE:
        return None
    draft = Draft.of(image, alpha)
    if draft.is_blank:
        return None
    network = weights.DINO.network(progress)
    if network is None:
        return None
    key = draft.digest()
    with _lock.taken(progress) as report:
        if key not in _remembered:
            _remembered[key] = Features.of(draft.view(), network, report)
        _remembered.move_to_end(key)
        if len(_remembered) > REMEMBERED:
            _remembered.popitem(last=False)
        return _remembered[key]
