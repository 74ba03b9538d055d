"""Finding an object from clicks, or from a rough outline."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ...core.libraries import ndimage
from ...core.machine import thread_count
from ...core.progress import Progress, part
from ...core.types import Array, Mask, Shape
from ...mapping.scene import Scene
from ...numerics.reduce import block_means, reduced_levels
from .. import probes
from ..cues import patch_cues
from ..edges import Pixel, geodesic_distances, step_costs
from ..network.features import Features, features_of
from . import grabcut
from .corrections import mistakes
from .outline import SearchArea
from .relations import Relations

LOOKED = 0.8  # the share of the progress bar that the network takes
FEWEST_PATCHES = 6  # in a region; the features say little about a smaller one
COLOUR_GRID = 4000  # cells, which stand in for the patches when there is no network


def select(scene: Scene, include: Sequence[Pixel], exclude: Sequence[Pixel], progress: Progress) -> Mask:
    """The object that has the `include` pixels, and not the `exclude` ones."""
    features = features_of(scene.image, scene.alpha, part(progress, 0, LOOKED))
    progress(LOOKED, "Cutting out")

    def odds_for(include: Sequence[Pixel], exclude: Sequence[Pixel]) -> Array:
        if features is None:
            return _odds_by_colour(scene, include, exclude)
        included = patch_numbers(include, scene.shape, features.grid)
        excluded = patch_numbers(exclude, scene.shape, features.grid)
        return _relations(features).click_odds(probes.fitted().clicks, included, excluded)

    first = odds_for(include[:1], ())
    grown = odds_for(include, ()) if include[1:] else first
    around = SearchArea(scene.image, scene.alpha, np.maximum(first, grown), include)
    inside, outside = around.cells(include), around.cells(exclude)

    # The first click finds the object. The others add to it, and then those that exclude take from it.
    with ThreadPoolExecutor(min(2, thread_count())) as pool:
        found = pool.submit(around.cut_out, first, inside[:1])
        added = pool.submit(around.cut_out, grown, inside) if inside[1:] else None
        trimmed = (
            pool.submit(around.cut_out, odds_for(include, exclude), inside, outside) if outside else None
        )
        chosen = _pieces_at(found.result(), inside[:1])
        if added is not None:
            chosen |= mistakes(~chosen, ~added.result(), inside[1:], around.patch_cells)
        if trimmed is not None:
            chosen &= ~mistakes(
                ndimage.binary_fill_holes(chosen), trimmed.result(), outside, around.patch_cells
            )
    mask = around.on_image(_pieces_at(chosen, inside))
    for clicks, value in ((include, True), (exclude, False)):
        for click in clicks:
            mask[click] = value
    return mask


def segment(scene: Scene, region: Mask, progress: Progress) -> Mask:
    """The object within `region`. GrabCut answers where the features cannot."""
    features = features_of(scene.image, scene.alpha, part(progress, 0, LOOKED))
    if features is not None and region.mean() * len(features.tokens) >= FEWEST_PATCHES:
        progress(LOOKED, "Cutting out")
        cues = _relations(features).region_cues(patch_cover(region, features.grid))
        odds = probes.fitted().region(cues).reshape(features.grid)
        around = SearchArea(scene.image, scene.alpha, odds, ())
        mask = around.on_image(around.cut_out(odds, allowed=around.cover(region) > 0.5)) & region
        if mask.any():
            return mask
    return grabcut.segment(scene.image, region, scene.alpha, progress)


def get_ready(scene: Scene, progress: Progress) -> None:
    """Work out all that does not depend on the clicks, so that the first one is quick."""
    if (features := features_of(scene.image, scene.alpha, progress)) is not None:
        _relations(features)


def patch_numbers(pixels: Sequence[Pixel], shape: Shape, grid: Shape) -> list[int]:
    return [row * grid[0] // shape[0] * grid[1] + column * grid[1] // shape[1] for row, column in pixels]


def patch_cover(mask: Mask, grid: Shape) -> Array:
    """(rows, columns): the share of each patch that `mask` covers."""
    repeats = np.ceil(np.divide(grid, mask.shape)).astype(int)
    if repeats.max() > 1:
        mask = mask.repeat(repeats[0], axis=0).repeat(repeats[1], axis=1)
    return block_means(mask, grid)[..., 0]


@lru_cache(maxsize=2)
def _relations(features: Features) -> Relations:
    fitted = probes.fitted()
    return Relations(features, fitted.embedding, fitted.subjects(patch_cues(features)))


def _odds_by_colour(scene: Scene, include: Sequence[Pixel], exclude: Sequence[Pixel]) -> Array:
    """The object is what fewer edges part from the clicks than from the image's border."""
    colours = reduced_levels(scene.image, scene.alpha, COLOUR_GRID)
    grid = len(colours), colours.shape[1]
    steps = step_costs(colours, max(grid))
    on_object = np.full(grid, np.inf, np.float32)
    on_object.flat[patch_numbers(include, scene.shape, grid)] = 0
    beside = np.zeros(grid, np.float32)
    beside[1:-1, 1:-1] = np.inf
    beside.flat[patch_numbers(exclude, scene.shape, grid)] = 0
    near, far = (geodesic_distances(starts, steps) for starts in (on_object, beside))
    return 8 * (far - near) / (far + near + 1e-6)


def _pieces_at(chosen: Mask, cells: Sequence[Pixel]) -> Mask:
    """Only the connected pieces that were clicked, so that like objects nearby stay out."""
    pieces, _ = ndimage.label(chosen, np.ones((3, 3)))
    return np.isin(pieces, [pieces[cell] for cell in cells]) & chosen
