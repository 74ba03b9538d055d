"""The moves and the marks of a rearrangement, checked against the picture and against each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..core.boxes import grown, union
from ..core.checks import checked_mask, size_text
from ..core.errors import InputError
from ..core.progress import Progress, part
from ..core.types import Array, Mask, Shape
from ..mapping.scene import Scene
from ..stitching.canvas import HOLE
from .halo import SURROUND
from .layers import MovedObject, PosedImages
from .options import Move
from .parts import whole_objects
from .pose import Pose
from .regions import is_list_of, owners

LEAST_REACH = 4  # pixels of background that may come along with the smallest object


@dataclass(frozen=True, eq=False)
class Plan:
    """Every array is (H, W)."""

    moves: Sequence[Move]
    layers: PosedImages
    objects: list[MovedObject]
    owner: Array  # the number of the object that lands on each pixel, or HOLE
    vacated: Mask  # the objects that leave their place
    removed: Mask
    protected: Mask
    marked: Mask  # all objects, at their old places
    shadows: list[Mask | None]  # of each object
    traces: Mask  # the rims and shadows of the objects that leave

    @classmethod
    def checked(cls, scene: Scene, moves: Sequence[Move], move_all: bool, progress: Progress) -> "Plan":
        if not is_list_of(moves, Move):
            raise InputError("The moves must be a list of Move(mask, offset).")
        masks = [_checked_mask(move, scene.shape, number) for number, move in enumerate(moves, 1)]
        poses = [
            Pose.of(move, mask, f"move {number}")
            for number, (move, mask) in enumerate(zip(moves, masks, strict=True), 1)
        ]
        protected = np.zeros(scene.shape, bool) if scene.protect is None else scene.protect
        removed = np.zeros(scene.shape, bool) if scene.remove is None else scene.remove
        leaving = [number for number, move in enumerate(moves) if not move.copy]
        if move_all:
            originals = union([masks[number] for number, move in enumerate(moves) if move.copy], scene.shape)
            masks = whole_objects(scene, masks, poses, protected | originals, progress)
        marked = union(masks, scene.shape)
        vacated = union([masks[number] for number in leaving], scene.shape)
        if (removed & marked).any():
            raise InputError("An object to move overlaps the remove marks. Give each pixel one role only.")

        shadows = [_checked_shadow(move, marked | protected, number) for number, move in enumerate(moves, 1)]
        rims = (grown(masks[number], moves[number].rim) for number in leaving)
        left_shadows = () if move_all else (shadows[number] for number in leaving)
        traces = union(chain(rims, left_shadows), scene.shape, without=marked)
        layers = PosedImages(scene)
        objects = []
        for number, (mask, pose) in enumerate(zip(masks, poses, strict=True), 1):
            unwanted = union([removed, marked, protected, *shadows], scene.shape, without=mask)
            size = pose.scale * math.sqrt(mask.sum())
            reach = max(LEAST_REACH, round(size if move_all else SURROUND * size))
            objects.append(layers.add(mask, pose, unwanted, reach, part(progress, 1, 1)))
            _check_on_canvas(objects[-1], scene.shape, number)
        owner = owners({number: item.region for number, item in enumerate(objects)}, scene.shape, "move")
        if (protected & (vacated | (owner != HOLE))).any():
            raise InputError(
                "A move takes away or covers protected pixels. Move it elsewhere, or protect less."
            )
        return cls(moves, layers, objects, owner, vacated, removed, protected, marked, shadows, traces)

    @property
    def covered(self) -> Mask:
        return self.owner != HOLE

    def hole(self, margin: int) -> Mask:
        """What is removed or leaves its place, with a `margin`, and with rims and shadows."""
        gone = grown(self.vacated | self.removed, margin)
        return union([gone, self.traces], self.owner.shape, without=self.protected)

    @property
    def staying(self) -> Mask:
        """What is protected, and the originals of copies."""
        return self.protected | (self.marked & ~self.vacated)

    @property
    def fixed(self) -> Mask:
        """The pixels of the result that the plan settles."""
        return union([self.staying, self.covered], self.owner.shape)


def _checked_mask(move: Move, shape: Shape, number: int) -> Mask:
    mask = checked_mask(move.mask, shape, f"move {number}")
    if mask is None:
        raise InputError(f"Move {number} puts no pixel on the canvas. Check its mask and its offset.")
    return mask


def _checked_shadow(move: Move, spared: Mask, number: int) -> Mask | None:
    shadow = checked_mask(move.shadow, (len(spared), spared.shape[1]), f"move {number}'s shadow")
    return None if shadow is None or not (shadow & ~spared).any() else shadow & ~spared


def _check_on_canvas(item: MovedObject, shape: Shape, number: int) -> None:
    rows, _ = item.region.destination(shape)
    if len(rows) == 0:
        or_vanishes = ", or shrinks to nothing" if item.pose.scale < 1 else ""
        raise InputError(
            f"Move {number} leaves the canvas, which is {size_text(shape)}, altogether{or_vanishes}. "
            "Keep a part of the object in view, or remove it."
        )
