"""What a method is given: a checked image with its marks."""

from dataclasses import dataclass
from typing import Any

from .checks import checked_image, checked_importance, checked_mask
from .errors import InputError
from .mapping import Mapping
from .types import Array, Mask, Shape


@dataclass(frozen=True, eq=False)
class Scene:
    image: Array  # (H, W) or (H, W, C)
    alpha: bool = False  # whether the last channel is opacity
    protect: Mask | None = None
    remove: Mask | None = None
    importance: Array | None = None  # (H, W) float32 in 0..1

    @classmethod
    def checked(
        cls, image: Any, alpha: bool = False, protect: Any = None, remove: Any = None, importance: Any = None
    ) -> "Scene":
        image = checked_image(image)
        shape = image.shape[0], image.shape[1]
        if alpha and (image.ndim == 2 or image.shape[2] < 2):
            raise InputError(f"alpha=True needs a last channel of opacity, but the shape is {image.shape}.")
        protect, remove = checked_mask(protect, shape, "protect"), checked_mask(remove, shape, "remove")
        if protect is not None and remove is not None and (both := (protect & remove).sum()):
            raise InputError(
                f"The protect and remove marks overlap in {both} pixels. Delete or redraw one of them."
            )
        return cls(image, bool(alpha), protect, remove, checked_importance(importance, shape))

    @property
    def shape(self) -> Shape:
        return self.image.shape[0], self.image.shape[1]

    def after(self, mapping: Mapping) -> "Scene":
        """The scene as `mapping` leaves it."""
        if not mapping.steps:
            return self

        def carried(mask: Mask | None) -> Mask | None:
            moved = None if mask is None else mapping.apply_labels(mask)
            return moved if moved is not None and moved.any() else None

        return Scene(
            mapping.apply(self.image, alpha=self.alpha),
            self.alpha,
            carried(self.protect),
            carried(self.remove),
            None if self.importance is None else mapping.apply(self.importance),
        )
