"""Taking an image apart into objects and a filled background (§4.1), and putting it together (§4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...core.boxes import grown
from ...core.checks import checked_mask, checked_region
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.scene import Scene
from ...mapping.steps import Copy, Resample
from ...numerics.reduce import shape_within
from ..shiftmap import fill
from ..shiftmap.options import ShiftMap
from .layout import Layout
from .mesh import Mesh
from .objects import Item
from .options import Tear

RIM = 0.004  # of the image's side: around an object, what would be left behind as its ghost
LEAST_RIM = 3  # pixels
FEATHER = 0.8  # pixels
PAD = 2  # rows kept above and below an object, for the filter to read


@dataclass(frozen=True, eq=False)
class Layers:
    scene: Scene
    items: Sequence[Item]
    filling: Mapping
    background: Array
    blend: bool

    @classmethod
    def of(cls, scene: Scene, items: Sequence[Item], options: Tear, progress: Progress) -> "Layers":
        torn = _covered([item for item in items if not item.is_held_all_around], scene)
        hole = grown(torn, max(LEAST_RIM, round(RIM * max(scene.shape)))) | _covered(items, scene)
        if hole.all():  # the objects leave too little to spare a rim
            hole = _covered(items, scene)
        if scene.remove is not None:
            hole |= scene.remove
        source = checked_region(options.source, scene.shape, "source")
        filling, background = Mapping.identity(scene.shape), scene.image
        for number, mask in enumerate((hole, checked_mask(options.touch_up, scene.shape, "touch-up"))):
            if mask is not None and mask.any():
                rest = Scene(background, scene.alpha, remove=mask)
                edit = fill.remove(
                    rest,
                    source,
                    (),
                    ShiftMap(blend=options.blend),
                    part(progress, number / 2, (number + 1) / 2),
                )
                assert edit.picture is not None
                filling, background = filling.then(edit.mapping), edit.picture
        return cls(scene, items, filling, background, options.blend)

    def reduced(self, pixels: int) -> "Layers":
        """A small copy, for previews. Its items are only good for `composite`."""
        scaling = Mapping.scaling(self.scene.shape, shape_within(self.scene.shape, pixels))
        items = []
        for item in self.items:
            mask = scaling.apply_labels(_covered([item], self.scene))
            box = (
                (item.box * np.divide(scaling.shape, self.scene.shape) + [[0], [1]])
                .astype(int)
                .clip(0, scaling.shape)
            )
            items.append(replace(item, box=box, mask=mask[slice(*box[:, 0]), slice(*box[:, 1])]))
        image, background = (
            scaling.apply(one, alpha=self.scene.alpha) for one in (self.scene.image, self.background)
        )
        return Layers(
            Scene(image, self.scene.alpha), items, Mapping.identity(scaling.shape), background, False
        )

    def composite(
        self, mesh: Mesh, layout: Layout, shape: tuple[int, int], progress: Progress
    ) -> tuple[Mapping, Array, Mask]:
        """The mapping, the picture at `shape`, and where the background shows.

        The layers are stacked, each is warped in its own rows, and then every pixel is taken from the
        front one. So no filter ever reads across a tear.
        """
        source_zoom, zoom = np.divide(self.scene.shape, mesh.shape), np.divide(shape, layout.shape)
        warp = mesh_mapping(
            mesh.vertices * source_zoom, layout.vertices * zoom, mesh.triangles, self.scene.shape, shape
        )
        grids, places, top = [warp.coordinates], [], self.scene.shape[0]
        for item, rows, scale, translation in zip(
            self.items, self._rows, layout.scales, layout.translations, strict=True
        ):
            sides = [
                (np.arange(shape[n]) + 0.5 - translation[n] * zoom[n]) * source_zoom[n] / (zoom[n] * scale)
                - 0.5
                for n in (0, 1)
            ]
            spans = [
                np.flatnonzero((np.rint(side) >= start) & (np.rint(side) < stop))
                for side, (start, stop) in zip(sides, item.box.T, strict=True)
            ]
            if all(map(len, spans)):
                band = np.arange(max(0, spans[0][0] - PAD), min(shape[0], spans[0][-1] + PAD + 1))
                grid = np.empty((len(band), shape[1], 2), np.float32)
                grid[..., 0] = (sides[0][band].clip(rows.start, rows.stop - 1) + top - rows.start)[:, None]
                grid[..., 1] = sides[1].clip(-0.5, self.scene.shape[1] - 0.5)
                inside = np.ix_(
                    *(
                        np.rint(side[span]).astype(int) - start
                        for side, span, start in zip(sides, spans, item.box[0], strict=True)
                    )
                )
                window = tuple(slice(span[0], span[-1] + 1) for span in spans)
                places.append(
                    (
                        window,
                        item.mask[inside],
                        sum(map(len, grids)) - band[0],
                        self.blend and not item.is_held_all_around,
                    )
                )
                grids.append(grid)
            top += rows.stop - rows.start

        warping = Mapping.of(Resample(self._stacking.shape, np.vstack(grids), smooth=True))
        warped = warping.apply(self._stack, alpha=self.scene.alpha, progress=progress)
        own = np.arange(shape[0] * shape[1], dtype=np.int32).reshape(shape)
        index, picture = own.copy(), warped[: shape[0]].copy()
        for (rows, columns), mask, offset, feather in places:
            index[rows, columns][mask] = own[rows, columns][mask] + offset * shape[1]
            _paste(
                picture,
                (rows, columns),
                warped[rows.start + offset : rows.stop + offset, columns],
                mask,
                feather,
            )
        return (
            self._stacking.then(warping).then(Mapping.of(Copy(warping.shape, index))),
            picture,
            index == own,
        )

    @cached_property
    def _rows(self) -> list[slice]:
        return [
            slice(max(0, item.box[0, 0] - PAD), min(self.scene.shape[0], item.box[1, 0] + PAD))
            for item in self.items
        ]

    @cached_property
    def _stacking(self) -> Mapping:
        """Around an object its rows show the fill, so that its filter reads nothing that was removed."""
        own, bands = Mapping.identity(self.scene.shape).nearest, [self.filling.nearest]
        removed = np.zeros(self.scene.shape, bool) if self.scene.remove is None else self.scene.remove
        for item, rows in zip(self.items, self._rows, strict=True):
            others = (
                removed[rows] | _covered([one for one in self.items if one is not item], self.scene)[rows]
            )
            bands.append(
                np.where(others & ~_covered([item], self.scene)[rows], self.filling.nearest[rows], own[rows])
            )
        return Mapping.of(Copy(self.scene.shape, np.vstack(bands)))

    @cached_property
    def _stack(self) -> Array:
        stack = self._stacking.apply(self.scene.image)
        stack[: self.scene.shape[0]] = self.background
        return stack


def _covered(items: Sequence[Item], scene: Scene) -> Mask:
    mask = np.zeros(scene.shape, bool)
    for item in items:
        mask[item.window] |= item.mask
    return mask


def _paste(picture: Array, window: tuple[slice, slice], layer: Array, mask: Mask, feather: bool) -> None:
    """The feather lies inside the outline, so none of the old background comes along as a halo."""
    behind, layer = np.atleast_3d(picture)[window], np.atleast_3d(layer)
    opacity = mask.astype(np.float32)
    if feather:
        framed = [
            (side.start == 0, side.stop == size) for side, size in zip(window, picture.shape, strict=False)
        ]
        padded = np.pad(
            np.pad(opacity, np.multiply(framed, 2), "edge"), np.multiply(np.logical_not(framed), 2)
        )
        opacity *= (1.25 * ndimage.gaussian_filter(padded, FEATHER, radius=2)[2:-2, 2:-2] - 0.2).clip(0.3, 1)
    soft = mask & (opacity < 1)
    with np.errstate(invalid="ignore", over="ignore"):
        mixed = behind[soft] + opacity[soft][:, None] * (layer[soft].astype(float) - behind[soft])
    np.copyto(behind, layer, where=mask[..., None])
    behind[soft] = np.where(
        np.isfinite(mixed), mixed if layer.dtype.kind == "f" else np.rint(mixed), layer[soft]
    )
