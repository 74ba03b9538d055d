"""What scale-and-stretch can show of its work."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Array
from ...mapping.meshes import mesh_mapping
from ...mapping.result import Details
from .grid import halves, quad_corners


@dataclass(frozen=True, eq=False)
class WarpDetails(Details):
    source_mesh: Array  # (rows + 1, columns + 1, 2): vertices as (row, column) in the source
    mesh: Array  # the same vertices in the result
    significance: Array  # (rows, columns): each quad's, 0..1
    distortion: Array  # (rows, columns): each quad's distance from a uniform scaling, relative to its size
    lines: Array  # (lines, 2, 2): the segments kept straight, in the source
    energies: tuple[float, ...]  # before the first step and after each

    def quad_map(self, values: Array) -> Array:
        """(H, W) float32: `values` (rows, columns), each painted over its quad in the source."""
        height, width = np.rint(self.source_mesh[-1, -1] + 0.5).astype(int).tolist()
        nodes = np.arange(self.source_mesh[..., 0].size).reshape(self.source_mesh.shape[:2])
        lattice = np.argwhere(nodes >= 0).astype(float)
        vertices = self.source_mesh.reshape(-1, 2) + 0.5
        triangles = halves(quad_corners(nodes).reshape(-1, 4))
        return mesh_mapping(
            lattice, vertices, triangles, (len(values), values.shape[1]), (height, width)
        ).apply_labels(values.astype(np.float32))
