"""One image's layers and mesh, solved for one size or arrangement after another."""

from functools import cached_property

import numpy as np

from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.types import Array
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...numerics.triangles import interpolator
from ...perception import lines
from .details import TearDetails
from .layers import Layers
from .layout import Layout, Solver
from .mesh import Mesh
from .objects import items
from .options import Tear

PREVIEW_PIXELS = 160_000
NO_DRAGS = np.empty((0, 2, 2))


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
