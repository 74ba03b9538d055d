"""One image's layers and mesh, solved for one size or arrangement after another."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...numerics.triangles import interpolator
from ...perception import lines
from .compositing import Compositor
from .details import TearDetails
from .layers import Layers, decompose
from .layout import Layout, Solver
from .mesh import Mesh
from .objects import cut_out
from .options import Tear

PREVIEW_PIXELS = 160_000
SHORTEST_LINE = 1  # pixels
NO_DRAGS = np.empty((0, 2, 2))


class Tearer:
    """Does the slow work once: the decomposition, and the mesh. Its `solver` gives the layouts to draw."""

    def __init__(
        self, scene: Scene, options: Tear, progress: Progress, earlier: "Tearer | None" = None
    ) -> None:
        """The fill of `earlier` is used again, so it must have been made from the same image and masks."""
        cutouts = cut_out(scene, options.objects, options.may_crop)
        self.layers: Layers
        if earlier is None:
            self.layers = decompose(scene, cutouts, options, progress)
        else:
            self.layers = replace(earlier.layers, scene=scene, cutouts=cutouts)

        straight_lines = lines.drawn(options.lines, scene.shape, SHORTEST_LINE)
        if options.detect_lines:
            straight_lines += lines.detect(scene)
        self.mesh = Mesh(scene.shape, cutouts, options.vertices, straight_lines)
        self.solver = Solver(self.mesh, cutouts, options.overlap)
        self._compositor = Compositor(self.layers, options.blend)

    def moved(self, start: Layout, moves: Array, drags: Array) -> Layout:
        """`start`, with each object moved, and each source point of `drags` carried to its target."""
        if not moves.any() and len(drags) == 0:
            return start
        layout = self.solver.recompose(start, start.translations + np.rint(moves), drags)
        if layout is None:
            raise InputError(
                "That move would fold the background: a handle or a point leaves it, or passes another."
            )
        return layout._replace(shrink=start.shrink)

    def edit(self, layout: Layout, progress: Progress) -> Edit:
        """Composite the layers at full size."""
        composite = self._compositor.composite(self.mesh, layout, progress)
        details = self._details(layout, composite.shows_background)
        warnings = []
        if layout.shrink < 1:
            warnings.append(
                f"The objects and protected regions did not fit, so they were shrunk to {layout.shrink:.0%}."
            )
        return Edit(composite.mapping, details, tuple(warnings), composite.picture, filled=details.filled)

    def preview(self, layout: Layout) -> Array:
        """The picture at a reduced size, in a time that does not depend on the image's."""
        shape = shape_within(layout.shape, PREVIEW_PIXELS)
        return self._preview_compositor.preview(self.mesh, layout, shape)

    def object_at(self, layout: Layout, point: Array) -> int | None:
        """The front object under a (row, column) of the result."""
        for number in reversed(range(len(self.layers.cutouts))):
            cutout = self.layers.cutouts[number]
            source = (point + 0.5 - layout.translations[number]) / layout.scales[number]
            pixel = np.floor(source).astype(int) - cutout.box[0]
            is_in_box = (pixel >= 0).all() and (pixel < cutout.mask.shape).all()
            if is_in_box and cutout.mask[tuple(pixel)]:
                return number
        return None

    def background_at(self, layout: Layout, point: Array) -> Array:
        """In edge coordinates, the source of the background at a (row, column) of the result."""
        return (interpolator(layout.vertices, self.mesh.triangles, point + 0.5) @ self.mesh.vertices)[0]

    def _details(self, layout: Layout, shows_background: Mask) -> TearDetails:
        """The details are in pixel coordinates, which are half a pixel less than edge coordinates."""
        mesh = self.mesh
        is_filled = self.layers.filling.nearest != Mapping.identity(mesh.shape).nearest
        warp = mesh_mapping(mesh.vertices, layout.vertices, mesh.triangles, mesh.shape, layout.shape)
        handles = []
        for cutout in self.layers.cutouts:
            handles.append([polyline - 0.5 for polyline in cutout.handles])
        return TearDetails(
            source_vertices=mesh.vertices - 0.5,
            vertices=layout.vertices - 0.5,
            triangles=mesh.triangles,
            handles=handles,
            scales=layout.scales,
            offsets=layout.translations + (layout.scales[:, None] - 1) / 2,
            background=self.layers.background,
            filled=warp.apply_labels(is_filled) & shows_background,
        )

    @cached_property
    def _preview_compositor(self) -> Compositor:
        return Compositor(self.layers.reduced(PREVIEW_PIXELS), blend=False)
