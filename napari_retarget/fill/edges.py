"""Finding the straight edges that run into a hole and come out on its other side."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.boxes import bounds, widened
from ..core.libraries import ndimage
from ..core.types import Array, Mask
from ..numerics.interpolation import bilinear
from ..numerics.kernels import bare_kernel
from ..stitching.atlas import GRADIENT, UNKNOWN, Level, halved
from .structure import runs, values_at

SEARCHED_AREA = 8000  # pixels: a larger hole is looked at in a reduced picture
EVIDENCE = 24  # pixels along an edge that are looked at, on each side of the hole
SEEN_SHARE = 0.6  # of those, which must show the edge
FAINTEST_SLOPE = 3.0  # 8-bit levels a pixel
ANGLE_TOLERANCE = 12  # degrees between an edge pixel's own direction and its line's
DISTANCE_TOLERANCE = 1.5  # pixels between an edge pixel and its line
LARGEST_CHANGE = 0.7  # of the contrast across an edge, by which its colours may change behind the hole
MOST_TRIED = 12


class _EdgePixels(NamedTuple):
    points: Array  # (N, 2), to a fraction of a pixel
    normals: Array  # (N, 2): unit vectors across the edge
    slopes: Array  # (N,)

    def on(self, point: Array, normal: Array) -> Mask:
        """Those that lie on the line through `point`, and run along it."""
        is_near = abs(self.points @ normal - point @ normal) <= DISTANCE_TOLERANCE
        return is_near & (abs(self.normals @ normal) >= math.cos(math.radians(ANGLE_TOLERANCE)))


def crossing_edges(level: Level, hole: Mask) -> list[Array]:
    """Each edge as its (2, 2) ends, which lie outside `hole`. The strongest come first."""
    zoom = 1
    while hole.sum() > SEARCHED_AREA:
        level, hole, zoom = level.halved(), halved(hole, np.logical_or), 2 * zoom
    box = widened(bounds(hole), EVIDENCE + 4, (len(hole), hole.shape[1]))
    hole = hole[box]
    # A slope beside an unknown pixel cannot be measured.
    readable = ndimage.minimum_filter(level.state[box] != UNKNOWN, 5, mode="constant")
    colours = level.features[box][..., :GRADIENT].astype(np.float32)
    edges = _edge_pixels(colours, readable)
    corner = np.array([box[0].start, box[1].start])
    found = []
    for point, normal in _likely_lines(edges, np.argwhere(hole)):
        if (on_line := edges.on(point, normal)).sum() < SEEN_SHARE * EVIDENCE:
            continue
        point, normal = _fitted(edges.points[on_line])
        on_line = edges.on(point, normal)
        crossings = [
            np.array([before[0], after[-1]])
            for before, after in _crossings(point, normal, edges.points[on_line], hole, readable)
            if _look_alike(before, after, normal, colours)
        ]
        if crossings:
            slope = np.median(edges.slopes[on_line])
            found += [(slope, (ends + corner + 0.5) * zoom - 0.5) for ends in crossings]
            edges = _EdgePixels(*(field[~on_line] for field in edges))
    return [ends for _, ends in sorted(found, key=lambda edge: -edge[0])]


def _edge_pixels(colours: Array, readable: Mask) -> _EdgePixels:
    """Where the slope of the steepest channel peaks across its edge, as in Canny's detector."""
    smooth = colours
    for axis in (0, 1):
        smooth = ndimage.correlate1d(smooth, [0.25, 0.5, 0.25], axis)
    down, across = (ndimage.correlate1d(smooth, [-0.5, 0, 0.5], axis) for axis in (0, 1))
    steepest = (down**2 + across**2).argmax(axis=2)
    steepest += np.arange(0, down.size, down.shape[2]).reshape(steepest.shape)
    down, across = down.take(steepest), across.take(steepest)
    slope = np.hypot(down, across)

    steep = readable & (slope >= FAINTEST_SLOPE)
    points, here = np.argwhere(steep), slope[steep]
    normals = np.column_stack([down[steep], across[steep]]) / here[:, None]
    before, after = (
        ndimage.map_coordinates(slope, (points + side * normals).T, order=1, mode="nearest")
        for side in (-1, 1)
    )
    peaks = (here > before) & (here >= after)
    offsets = (after - before)[peaks] / (4 * here - 2 * before - 2 * after)[peaks]  # of a parabola's top
    normals = normals[peaks]
    return _EdgePixels(points[peaks] + offsets[:, None] * normals, normals.astype(float), here[peaks])


def _likely_lines(edges: _EdgePixels, hole_pixels: Array) -> list[tuple[Array, Array]]:
    """The peaks of a Hough transform, each as a point and a normal. Only lines through the hole count."""
    if len(edges.points) == 0:
        return []
    centre = hole_pixels.mean(axis=0)
    radians = np.radians(np.arange(180))
    normals = np.column_stack([np.cos(radians), np.sin(radians)])
    points = edges.points - centre
    reach = math.ceil(max(np.hypot(*points.T).max(), np.hypot(*(hole_pixels - centre).T).max())) + 2

    votes = np.zeros((len(normals), 2 * reach))
    angles = np.degrees(np.arctan2(edges.normals[:, 1], edges.normals[:, 0]))
    strengths = np.sqrt(edges.slopes / edges.slopes.mean(), dtype=float)
    _add_votes(points, np.rint(angles).astype(np.int64), strengths, normals, votes)
    lines = np.arange(2 * reach) - reach
    extents = normals @ (hole_pixels[:: 1 + len(hole_pixels) // 500] - centre).T
    votes *= (lines > extents.min(axis=1, keepdims=True)) & (lines < extents.max(axis=1, keepdims=True))

    peaks = _peaks(votes, EVIDENCE / 4)
    best = peaks[np.argsort(-votes[tuple(peaks.T)], kind="stable")[:MOST_TRIED]]
    return [(centre + lines[line] * normals[angle], normals[angle]) for angle, line in best]


@bare_kernel
def _add_votes(points: Array, angles: Array, strengths: Array, normals: Array, votes: Array) -> None:
    """Let each point vote for the lines through it. `votes` is by degrees and by signed distance.

    A vote counts by its strength, and less as the directions differ. The two nearest lines share it.
    """
    reach = votes.shape[1] // 2
    for n in range(len(points)):
        for turn in range(-ANGLE_TOLERANCE, ANGLE_TOLERANCE + 1):
            angle = (angles[n] + turn) % 180
            distance = points[n, 0] * normals[angle, 0] + points[n, 1] * normals[angle, 1] + reach
            line = int(distance)
            share = distance - line
            weight = strengths[n] * (1 - abs(turn) / (ANGLE_TOLERANCE + 1))
            votes[angle, line] += weight * (1 - share)
            votes[angle, line + 1] += weight * share


def _peaks(votes: Array, least: float) -> Array:
    """(N, 2): the cells with `least` votes that have no better one within two degrees and one pixel."""
    cells = np.flatnonzero(votes >= least)
    angles, lines = np.divmod(cells, votes.shape[1])
    around = sliding_window_view(np.pad(votes, ((2, 2), (1, 1))), (5, 3))[angles, lines]
    return np.column_stack([angles, lines])[votes.flat[cells] == around.max(axis=(1, 2))]


def _fitted(points: Array) -> tuple[Array, Array]:
    """A point of the line that is nearest to all `points`, and its normal."""
    centre = points.mean(axis=0)
    (down, mixed), (_, across) = (points - centre).T @ (points - centre)
    direction = math.atan2(2 * mixed, down - across) / 2  # of the principal axis
    return centre, np.array([-math.sin(direction), math.cos(direction)])


def _crossings(
    point: Array, normal: Array, edge_points: Array, hole: Mask, readable: Mask
) -> list[tuple[Array, Array]]:
    """Wherever a line crosses the hole and is seen on both sides, its points before and after the hole.

    An edge that is plain to see on one side may be more broken on the other.
    """
    direction = np.array([normal[1], -normal[0]])
    reach = math.ceil(math.hypot(*hole.shape))
    path = point + np.arange(-reach, reach + 1)[:, None] * direction
    is_hidden, is_readable = values_at(hole, path), values_at(readable, path)
    is_seen = np.zeros(len(path), bool)
    along = (edge_points - point) @ direction + reach
    is_seen[np.floor(along).astype(int)] = is_seen[np.ceil(along).astype(int)] = True

    crossings = []
    for gap in runs(is_hidden):
        before = np.flatnonzero(is_readable[: gap.start])[-EVIDENCE:]
        after = gap.stop + np.flatnonzero(is_readable[gap.stop :])[:EVIDENCE]
        is_judged = min(len(before), len(after)) >= EVIDENCE / 4 and len(before) + len(after) >= EVIDENCE
        if is_judged and is_seen[before].mean() * is_seen[after].mean() >= SEEN_SHARE**2:
            crossings.append((path[before], path[after]))
    return crossings


def _look_alike(before: Array, after: Array, normal: Array, colours: Array) -> bool:
    """Whether two stretches of a line part the same two colours. Unrelated edges often line up by chance."""
    offsets = DISTANCE_TOLERANCE * np.array([-normal, normal])
    # The axes are the stretch, the side of the line, and the colour.
    means = np.array(
        [
            [bilinear(colours, stretch + offset).mean(axis=0) for offset in offsets]
            for stretch in (before, after)
        ]
    )
    change_along = np.linalg.norm(means[0] - means[1], axis=1).mean()
    contrast_across = np.linalg.norm(means[:, 0] - means[:, 1], axis=1).mean()
    return bool(change_along < LARGEST_CHANGE * contrast_across)
