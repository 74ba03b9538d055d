"""What tearable warping can show of its work."""

from dataclasses import dataclass

from ...core.types import Array, Mask
from ...mapping.edit import Details


@dataclass(frozen=True, eq=False)
class TearDetails(Details):
    """The mesh, the objects' places and the filled background of a tearable warp, in `Result.details`.

    Points are (row, column), in pixels. Objects are listed from back to front: first each connected
    protected region, and then the objects of the `Tear` options.

    Attributes:
        source_vertices: (V, 2): the vertices of the background's mesh in the source.
        vertices: (V, 2): the same vertices in the result.
        triangles: (T, 3): the indices of each triangle's vertices.
        handles: For each object, its handles as (N, 2) polylines in the source.
        scales: (objects,): the factor by which each object is scaled.
        offsets: (objects, 2): a point p of an object lands at scale × p + offset.
        background: The source with its objects filled in, of the source's shape and dtype.
        filled: A mask of the result's height and width: the pixels that show that fill.

    Example:
        >>> rocket = np.zeros((427, 640), bool)
        >>> rocket[120:410, 300:345] = True
        >>> details = nr.resize(data.rocket(), (427, 400), nr.Tear([nr.TearObject(rocket)])).details
        >>> details.scales.tolist()
        [1.0]
        >>> details.background.shape, details.filled.shape
        ((427, 640, 3), (427, 400))
    """

    source_vertices: Array
    vertices: Array
    triangles: Array
    handles: list[list[Array]]
    scales: Array
    offsets: Array
    background: Array
    filled: Mask
