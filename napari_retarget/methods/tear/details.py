"""What tearable warping can show of its work."""

from dataclasses import dataclass

from ...core.types import Array, Mask
from ...mapping.result import Details


@dataclass(frozen=True, eq=False)
class TearDetails(Details):
    source_vertices: Array  # (V, 2)
    vertices: Array  # the same, in the result
    triangles: Array  # (T, 3)
    handles: list[list[Array]]  # each object's polylines, in the source
    scales: Array  # each object's
    offsets: Array  # (objects, 2): a point p of an object lands at scale × p + offset
    background: Array  # the source with its objects filled in
    filled: Mask  # the pixels of the result that show that fill
