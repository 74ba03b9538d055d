"""One image's mesh, solved for one size after another."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.checks import size_text
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.types import Array, Shape
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.result import Edit
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...numerics.triangles import interpolator
from ...perception import lines
from .details import WarpDetails
from .energy import Energy
from .mesh import Mesh
from .options import Warp
from .solver import MAX_STEPS, Solver
from .ties import Line, Ties

DRAG_STEPS = 3
PREVIEW_PIXELS = 200_000
PIN_SLACK = 0.05  # of a quad's side, and never less than half a pixel
BENT = 0.05  # of a quad's side, and never less than a pixel
MISSHAPEN = 0.01  # the distortion of a quad whose proportions are off by 2%


class Solution(NamedTuple):
    shape: Shape
    vertices: Array
    energies: tuple[float, ...] = (0.0,)
    bend: float = 0.0  # the furthest that a drawn line is from straight, in pixels
    is_scaling: bool = False


class Warper:
    """Each solve starts from the last, which is what lets the picture follow the mouse (§3.3)."""

    def __init__(self, scene: Scene, options: Warp) -> None:
        self.scene, self.mesh = scene, Mesh.of(scene, options)
        self._lines = [
            Line(ends, drawn=True) for ends in lines.drawn(options.lines, scene.shape, self.mesh.side)
        ]
        if options.detect_lines:
            self._lines += [Line(ends, drawn=False) for ends in lines.detect(scene)]
        self._solver = Solver(Energy(self.mesh, options.contrast))
        self._pinned = np.empty((0, 2))
        self._ties = Ties(self.mesh, self._lines, self._pinned)
        self._last = self._settled = Solution(scene.shape, self.mesh.vertices)

    def solve(
        self, shape: Shape, pins: object = (), steps: int = MAX_STEPS, progress: Progress = silent
    ) -> Solution:
        """Deform the mesh to `shape`. With fewer `steps` it is a draft, in which `pins` need not be met."""
        ties = self._tied(np.reshape(np.array(pins, float), (-1, 2, 2)) + 0.5, shape)
        grid, last = self.mesh.grid, self._last
        if len(ties.targets) == 0 and _is_uniform(self.scene.shape, shape):
            self._last = Solution(
                shape, self.mesh.vertices * np.divide(shape, self.scene.shape), is_scaling=True
            )
            return self._last
        start = np.where(grid.anchored, grid.regular(shape), last.vertices * np.divide(shape, last.shape))
        vertices, energies = self._solver.solve(start, shape, ties, steps, progress)
        bends, gaps = ties.misses(vertices)
        if (
            steps == MAX_STEPS
            and len(gaps)
            and (gap := np.hypot(*gaps.T)).max() > max(0.5, PIN_SLACK * self.mesh.side)
        ):
            self.go_back()
            raise InputError(
                f"Pin {gap.argmax() + 1} cannot be met without folding the image: it stays {gap.max():.0f} "
                "pixels short. Move it back, or away from the other pins and the borders."
            )
        self._last = Solution(shape, vertices, tuple(energies), float(abs(bends[ties.drawn]).max(initial=0)))
        return self._last

    def go_back(self) -> None:
        """Forget the drafts since the last `edit`."""
        self._last, self._solver = self._settled, Solver(self._solver.energy)

    def source_of(self, point: Array) -> Array:
        """The (row, column) in the source that the last `edit` shows at `point`."""
        carry = interpolator(self._settled.vertices, self.mesh.grid.triangles, point + 0.5)
        return (carry @ self.mesh.vertices)[0] - 0.5

    def prepare_previews(self) -> None:
        """Do ahead of time what the first `preview` would."""
        _ = self._thumbnail

    def edit(self, solution: Solution) -> Edit:
        self._settled = solution
        if solution.is_scaling:
            mapping = Mapping.scaling(self.scene.shape, solution.shape)
        else:
            mapping = self._mapping(solution, self.scene.shape, solution.shape)
        details = self.details(solution)
        return Edit(mapping, details, tuple(self._warnings(solution, details)))

    def preview(self, solution: Solution) -> Array:
        """The picture at a reduced size, in a time that does not depend on the image's."""
        source, shape = self._thumbnail, shape_within(solution.shape, PREVIEW_PIXELS)
        return self._mapping(solution, source.shape, shape).apply(source.image, alpha=source.alpha)

    def details(self, solution: Solution) -> WarpDetails:
        mesh, grid, energy = self.mesh, self.mesh.grid, self._solver.energy
        edges = grid.difference @ solution.vertices
        distortion = energy.distortions(edges) / (grid.around @ (edges**2).sum(axis=1))
        return WarpDetails(
            mesh.vertices[grid.nodes] - 0.5,
            solution.vertices[grid.nodes] - 0.5,
            mesh.significance[grid.quads],
            np.sqrt(distortion.clip(0))[grid.quads],
            np.reshape([line.ends for line in self._lines], (-1, 2, 2)) - 0.5,
            solution.energies,
        )

    @cached_property
    def _thumbnail(self) -> Scene:
        bare = Scene(self.scene.image, self.scene.alpha)
        return bare.after(Mapping.scaling(bare.shape, shape_within(bare.shape, PREVIEW_PIXELS)))

    def _mapping(self, solution: Solution, source_shape: Shape, shape: Shape) -> Mapping:
        source = self.mesh.vertices * np.divide(source_shape, self.scene.shape)
        target = solution.vertices * np.divide(shape, solution.shape)
        return mesh_mapping(source, target, self.mesh.grid.triangles, source_shape, shape)

    def _tied(self, pins: Array, shape: Shape) -> Ties:
        for number, pin in enumerate(pins, 1):
            for point, frame, where in zip(pin, (self.scene.shape, shape), ("image", "result"), strict=True):
                if (point < 0).any() or (point > frame).any():
                    raise InputError(
                        f"Pin {number} cannot be met: ({point[0] - 0.5:g}, {point[1] - 0.5:g}) is "
                        f"outside the {where}, which is {size_text(frame)}."
                    )
        if not np.array_equal(pins[:, 0], self._pinned):
            self._pinned, self._ties = pins[:, 0], Ties(self.mesh, self._lines, pins[:, 0])
        self._ties.targets = pins[:, 1]
        return self._ties

    def _warnings(self, solution: Solution, details: WarpDetails) -> list[str]:
        warnings = []
        protect, protected = self.scene.protect, self.mesh.protected[self.mesh.grid.quads]
        zoom = min(1, np.divide(solution.shape, self.scene.shape).max())
        if protect is not None and any(
            protect.sum(axis).max() * zoom > solution.shape[axis] + 1 for axis in (0, 1)
        ):
            warnings.append("The protected region is larger than the new size, so it was scaled down to fit.")
        if protect is not None and np.sqrt(np.mean(details.distortion[protected] ** 2)) > MISSHAPEN:
            warnings.append(
                "The protected region lost its shape: the borders, lines or pins around it leave it no room. "
                "Protect less, or choose a size nearer to the image's proportions."
            )
        if solution.bend > max(1, BENT * self.mesh.side):
            warnings.append(
                f"A line is bent by {solution.bend:.0f} pixels: pins or protected regions pull on it."
            )
        return warnings


def _is_uniform(source_shape: Shape, shape: Shape) -> bool:
    return source_shape[0] * shape[1] == source_shape[1] * shape[0]
