"""What scale-and-stretch can show of its work."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array
from ...mapping.edit import Details
from ...mapping.meshes import mesh_mapping
from .grid import quad_corners, triangles_of


@dataclass(frozen=True, eq=False)
class WarpDetails(Details):
    """The mesh of a scale-and-stretch warp before and after it was deformed, in `Result.details`.

    The mesh has rows × columns quads. Points are (row, column), in pixels. Equations are those of Wang,
    Tai, Sorkine and Lee (2008), "Optimized scale-and-stretch for image resizing".

    Attributes:
        source_mesh: (rows + 1, columns + 1, 2): the vertices in the source.
        mesh: (rows + 1, columns + 1, 2): the same vertices in the result.
        significance: (rows, columns): each quad's significance, from 0 to 1 (§3.1).
        distortion: (rows, columns): each quad's distance from a uniform scaling (the root of Eq. 1),
            relative to its size in the result. It is 0 for a quad that keeps its shape.
        lines: (lines, 2, 2): the ends of the segments that were kept straight, in the source.
        energies: The energy before the first step of the solver, and after each step.

    Example:
        >>> details = nr.resize(data.coffee(), (400, 450), "warp").details
        >>> details.mesh[-1, -1].tolist()  # the bottom right corner
        [399.5, 449.5]
        >>> details.energies[-1] < details.energies[0]
        True
    """

    source_mesh: Array
    mesh: Array
    significance: Array
    distortion: Array
    lines: Array
    energies: tuple[float, ...]

    def quad_map(self, values: Array) -> Array:
        """Paint a value over each quad of the source, to make a map that can be laid over the image.

        Args:
            values: (rows, columns): one for each quad, such as `significance` or `distortion`.

        Returns:
            (H, W) float32, of the source's height and width.

        Example:
            >>> details = nr.resize(data.coffee(), (400, 450), "warp").details
            >>> details.quad_map(details.distortion).shape
            (400, 600)
        """
        vertices = self.source_mesh.reshape(-1, 2) + 0.5
        height, width = np.rint(vertices[-1]).astype(int).tolist()
        nodes = np.arange(len(vertices)).reshape(self.source_mesh.shape[:2])
        triangles = triangles_of(quad_corners(nodes).reshape(-1, 4))
        # `values` is taken as an image with one pixel for each quad, and warped onto the source mesh.
        pixel_corners = np.argwhere(nodes >= 0).astype(float)
        values_shape = len(values), values.shape[1]
        painting = mesh_mapping(pixel_corners, vertices, triangles, values_shape, (height, width))
        return painting.apply_labels(values.astype(np.float32))
