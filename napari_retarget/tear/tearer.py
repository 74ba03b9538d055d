"""One image's layers and mesh, solved for one size or arrangement after another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.mapping import Mapping
from ..core.progress import Progress, part, silent
from ..core.reduce import shape_within
from ..core.result import Edit
from ..core.scene import Scene
from ..core.triangles import interpolator, mesh_mapping
from ..core.types import Array, Mask, Shape
from ..perception import lines
from .layers import Layers
from .layout import Layout, Solver
from .mesh import Mesh
from .objects import items
from .options import Tear

PREVIEW_PIXELS = 160_000
NO_DRAGS = np.empty((0, 2, 2))


@dataclass(frozen=True, eq=False)
class TearDetails:
    source_vertices: Array  # (V, 2)
    vertices: Array  # the same, in the result
    triangles: Array  # (T, 3)
    handles: list[list[Array]]  # each object's polylines, in the source
    scales: Array  # each object's
    offsets: Array  # (objects, 2): a point p of an object lands at scale × p + offset
    background: Array  # the source with its objects filled in
    filled: Mask  # the pixels of the result that show that fill


def resize(scene: Scene, shape: Shape, options: Tear, progress: Progress) -> Edit:
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    return tearer.edit(tearer.solver.retarget(shape, part(progress, 0.6, 0.8)), part(progress, 0.8, 1))


def recompose(
    scene: Scene, shape: Shape, offsets: Any, drags: Array, options: Tear, progress: Progress
) -> Edit:
    tearer = Tearer(scene, options, part(progress, 0, 0.6))
    moves = np.zeros((len(tearer.layers.items), 2))
    moves[len(moves) - len(offsets) :] = offsets  # protected regions come first, and stay
    start = tearer.solver.retarget(shape, part(progress, 0.6, 0.8))
    return tearer.edit(tearer.moved(start, moves, drags + 0.5), part(progress, 0.8, 1))


class Tearer:
    def __init__(
        self, scene: Scene, options: Tear, progress: Progress, earlier: "Tearer | None" = None
    ) -> None:
        """`earlier` lends its fill, and must have been made from the same image and masks."""
        found = items(scene, options.objects)
        if earlier is None:
            self.layers = Layers.of(scene, found, options, progress)
        else:
            self.layers = Layers(
                scene, found, earlier.layers.filling, earlier.layers.background, options.blend
            )
        straight = lines.drawn(options.lines, scene.shape, 1) + (
            lines.detect(scene) if options.detect_lines else []
        )
        self.mesh = Mesh(scene.shape, found, options.vertices, straight)
        self.solver = Solver(self.mesh, found, options.overlap)

    def moved(self, start: Layout, moves: Array, drags: Array) -> Layout:
        """`start`, with each object moved, and each source point of `drags` carried to its target."""
        if not moves.any() and len(drags) == 0:
            return start
        if layout := self.solver.recompose(start, start.translations + np.rint(moves), drags):
            return layout._replace(shrink=start.shrink)
        raise InputError(
            "That move would fold the background: a handle or a point leaves it, or passes another."
        )

    def edit(self, layout: Layout, progress: Progress) -> Edit:
        mapping, picture, shows = self.layers.composite(self.mesh, layout, layout.shape, progress)
        layers, mesh = self.layers, self.mesh
        made_up = layers.filling.nearest != Mapping.identity(mesh.shape).nearest
        from_mesh = mesh_mapping(mesh.vertices, layout.vertices, mesh.triangles, mesh.shape, layout.shape)
        details = TearDetails(
            mesh.vertices - 0.5,
            layout.vertices - 0.5,
            mesh.triangles,
            [[polyline - 0.5 for polyline in item.handles] for item in layers.items],
            layout.scales,
            layout.translations + (layout.scales[:, None] - 1) / 2,
            layers.background,
            from_mesh.apply_labels(made_up) & shows,
        )
        warning = (
            f"The objects and protected regions did not fit, so they were shrunk to {layout.shrink:.0%}."
        )
        return Edit(mapping, details, (warning,) if layout.shrink < 1 else (), picture)

    def preview(self, layout: Layout) -> Array:
        """The picture at a reduced size, in a time that does not depend on the image's."""
        return self._small.composite(self.mesh, layout, shape_within(layout.shape, PREVIEW_PIXELS), silent)[1]

    def object_at(self, layout: Layout, point: Array) -> int | None:
        """The front object under a (row, column) of the result."""
        for number, item in reversed(list(enumerate(self.layers.items))):
            pixel = (
                np.floor((point + 0.5 - layout.translations[number]) / layout.scales[number]).astype(int)
                - item.box[0]
            )
            if (pixel >= 0).all() and (pixel < item.mask.shape).all() and item.mask[tuple(pixel)]:
                return number
        return None

    def background_at(self, layout: Layout, point: Array) -> Array:
        """In edge coordinates, the source of the background at a (row, column) of the result."""
        return (interpolator(layout.vertices, self.mesh.triangles, point + 0.5) @ self.mesh.vertices)[0]

    @cached_property
    def _small(self) -> Layers:
        return self.layers.reduced(PREVIEW_PIXELS)
