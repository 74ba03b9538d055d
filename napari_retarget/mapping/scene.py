"""What a method is given: a checked image with its marks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.boxes import Box
from ..core.checks import checked_image, checked_importance, checked_mask
from ..core.errors import InputError
from ..core.types import AnyArray, Array, Mask, Shape
from ..numerics.reduce import block_means, labels_at, reduced_image
from .mapping import Mapping

SUBJECT = 0.5  # the importance above which a pixel counts as part of a subject
MAIN_WORTH = 0.08


class Parts(NamedTuple):
    """Heads and lettering: each is to be kept whole and in shape, or left out whole."""

    labels: Array  # (H, W) uint8, which is 0 where there is none
    worths: tuple[float, ...]  # from label 1 on, against 1 for all the importance in the scene
    are_heads: tuple[bool, ...]  # the others are lettering

    def mask(self, heads: bool) -> Mask:
        """Of the heads, or of the lettering."""
        is_wanted = np.r_[False, np.equal(self.are_heads, heads)]  # by label
        return is_wanted[self.labels]

    def main(self) -> Array:
        """By label, whether a part is one that a viewer would miss, unlike a head in a distant crowd."""
        return np.r_[False, np.greater_equal(self.worths, MAIN_WORTH)]

    @staticmethod
    def cost_of_cutting(worth: float) -> float:
        """It is worse to cut a part than to leave it out. But half of the main head is better than none."""
        return min(0.05 + worth, 0.3)


@dataclass(frozen=True, eq=False)
class Scene:
    image: Array  # (H, W) or (H, W, C)
    alpha: bool = False  # whether the last channel is opacity
    protect: Mask | None = None
    remove: Mask | None = None
    importance: Array | None = None  # (H, W) float32 in 0..1
    parts: Parts | None = None
    perception: str | None = None  # what found the subjects, if anything has looked for them
    is_perceived: bool = False  # whether its importance is the automatic one, and not the user's choice
    is_on_plain_ground: bool = False  # whether there is nothing to see but its subjects
    is_guide: bool = False  # whether it sums up a stack, so that its importance adds to what is perceived

    @classmethod
    def checked(
        cls,
        image: AnyArray,
        alpha: bool = False,
        protect: AnyArray = None,
        remove: AnyArray = None,
        importance: Any = None,
    ) -> "Scene":
        image = checked_image(image)
        shape = image.shape[0], image.shape[1]
        if alpha and (image.ndim == 2 or image.shape[2] < 2):
            raise InputError(f"alpha=True needs a last channel of opacity, but the shape is {image.shape}.")
        protect = checked_mask(protect, shape, "protect")
        remove = checked_mask(remove, shape, "remove")
        if protect is not None and remove is not None and (both := (protect & remove).sum()):
            raise InputError(
                f"The protect and remove marks overlap in {both} pixels. Delete or redraw one of them."
            )
        return cls(image, bool(alpha), protect, remove, checked_importance(importance, shape))

    @property
    def whole(self) -> Box:
        return slice(0, len(self.image)), slice(0, self.image.shape[1])

    @property
    def shape(self) -> Shape:
        return self.image.shape[0], self.image.shape[1]

    def after(self, mapping: Mapping) -> "Scene":
        """The scene as `mapping` leaves it."""
        if not mapping.steps:
            return self
        return self._carried(lambda pixels, alpha: mapping.apply(pixels, alpha=alpha), mapping.apply_labels)

    def within(self, box: Box) -> "Scene":
        """The scene as a crop to `box` leaves it. Its arrays are views."""
        return self._carried(lambda pixels, _: pixels[box], lambda labels: labels[box])

    def _carried(
        self, move_pixels: Callable[[Array, bool], Array], move_labels: Callable[[Array], Array]
    ) -> "Scene":
        """`move_pixels` is also told whether they have opacity. A mark with no pixel left is dropped."""

        def marked(mask: Mask | None) -> Mask | None:
            moved = None if mask is None else move_labels(mask)
            return moved if moved is not None and moved.any() else None

        return replace(
            self,
            image=move_pixels(self.image, self.alpha),
            protect=marked(self.protect),
            remove=marked(self.remove),
            importance=None if self.importance is None else move_pixels(self.importance, False),
            parts=self.parts and self.parts._replace(labels=move_labels(self.parts.labels)),
        )

    def reduced(self, shape: Shape) -> "Scene":
        """A smaller copy, by the means of blocks. A block with any marked pixel in it is marked."""
        if shape == self.shape:
            return self

        def marked(mask: Mask | None) -> Mask | None:
            return None if mask is None else block_means(mask, shape)[..., 0] > 0

        return replace(
            self,
            image=reduced_image(self.image, shape, self.alpha),
            protect=marked(self.protect),
            remove=marked(self.remove),
            importance=None if self.importance is None else reduced_image(self.importance, shape, False),
            parts=self.parts and self.parts._replace(labels=labels_at(self.parts.labels, shape)),
        )

    def filled(self, picture: Array) -> "Scene":
        """The scene once `picture` has taken the place of what was marked for removal."""
        if self.remove is None or self.importance is None:
            return replace(self, image=picture, remove=None)
        return replace(self, image=picture, remove=None, importance=self.importance * ~self.remove)
