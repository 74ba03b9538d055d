"""One image's mesh, solved for one size after another."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.checks import size_text
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.types import Array, Shape
from ...mapping.edit import Edit
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.render import sketch
from ...mapping.scene import Scene
from ...numerics.reduce import shape_within
from ...numerics.triangles import interpolator
from ...perception import lines
from .constraints import Constraints, Line
from .details import WarpDetails
from .energy import Energy
from .mesh import Mesh
from .options import Warp
from .solver import MAX_STEPS, Solver

DRAG_STEPS = 2  # of the solver, for each frame of a drag
PREVIEW_PIXELS = 160_000
PIN_TOLERANCE = 0.05  # of a quad's side, and never less than half a pixel
BEND_TOLERANCE = 0.05  # of a quad's side, and never less than a pixel
DISTORTION_TOLERANCE = 0.01  # the distortion of a quad whose proportions are off by 2%


class Solution(NamedTuple):
    """The mesh, deformed to fill `shape`."""

    shape: Shape
    vertices: Array
    energies: tuple[float, ...] = (0.0,)
    bend: float = 0.0  # the furthest that a drawn line is from straight, in pixels
    is_scaling: bool = False


class Warper:
    """Each solve starts from the last, which is what lets the picture follow the mouse (§3.3)."""

    def __init__(self, scene: Scene, options: Warp) -> None:
        self.scene = scene
        self.mesh = Mesh.of(scene, options)
        drawn = lines.drawn(options.lines, scene.shape, self.mesh.quad_side)
        self._lines = [Line(ends, is_drawn=True) for ends in drawn]
        if options.detect_lines:
            self._lines += [Line(ends, is_drawn=False) for ends in lines.detect(scene)]
        self._solver = Solver(Energy(self.mesh, options.contrast))
        self._constraints = Constraints(self.mesh, self._lines, pins=np.empty((0, 2)))
        self._last_solved = Solution(scene.shape, self.mesh.vertices)
        self._last_edited = self._last_solved

    def solve(
        self, shape: Shape, pins: object = (), steps: int = MAX_STEPS, progress: Progress = silent
    ) -> Solution:
        """Deform the mesh to `shape`. With fewer `steps` it is a draft, in which `pins` need not be met."""
        pairs = np.reshape(np.array(pins, float), (-1, 2, 2)) + 0.5
        _check_pins_inside(pairs, self.scene.shape, shape)
        constraints = self._constraints_with(pairs)
        if len(pairs) == 0 and _is_uniform(self.scene.shape, shape):
            scaled = self.mesh.vertices * np.divide(shape, self.scene.shape)
            self._last_solved = Solution(shape, scaled, is_scaling=True)
            return self._last_solved

        vertices, energies = self._solver.solve(
            self._initial_guess(shape), shape, constraints, steps, progress
        )
        bends, pin_errors = constraints.residuals(vertices)
        if steps == MAX_STEPS:
            self._check_pins_met(pin_errors)
        bend = float(abs(bends[constraints.is_drawn]).max(initial=0))
        self._last_solved = Solution(shape, vertices, tuple(energies), bend)
        return self._last_solved

    def start_afresh(self) -> None:
        """Forget all earlier solves, so that the next one does not depend on them."""
        self._last_solved = Solution(self.scene.shape, self.mesh.vertices)
        self._solver = Solver(self._solver.energy)

    def go_back(self) -> None:
        """Forget the drafts since the last `edit`."""
        self._last_solved = self._last_edited
        self._solver = Solver(self._solver.energy)

    def source_of(self, point: Array) -> Array:
        """The (row, column) in the source that the last `edit` shows at `point`."""
        to_point = interpolator(self._last_edited.vertices, self.mesh.grid.triangles, point + 0.5)
        return (to_point @ self.mesh.vertices)[0] - 0.5

    def prepare_previews(self) -> None:
        """Do ahead of time what the first `preview` would."""
        _ = self._thumbnail

    def edit(self, solution: Solution) -> Edit:
        """The full-size mapping for `solution`, to which `go_back` returns from now on."""
        self._last_edited = solution
        if solution.is_scaling:
            mapping = Mapping.scaling(self.scene.shape, solution.shape)
        else:
            mapping = self._mapping(solution, self.scene.shape, solution.shape)
        details = self.details(solution)
        return Edit(mapping, details, tuple(self._warnings(solution, details)))

    def preview(self, solution: Solution) -> Array:
        """The picture at a reduced size, in a time that does not depend on the image's."""
        source = self._thumbnail
        shape = shape_within(solution.shape, PREVIEW_PIXELS)
        return sketch(source.image, self._mapping(solution, source.shape, shape).coordinates)

    def details(self, solution: Solution) -> WarpDetails:
        """`solution` in pixel coordinates, with its values arranged as the quads are."""
        mesh = self.mesh
        grid = mesh.grid
        edges = grid.vertices_to_edges @ solution.vertices
        quad_sizes = grid.edges_to_quads @ (edges**2).sum(axis=1)
        squared_distortion = self._solver.energy.distortions(edges) / quad_sizes
        return WarpDetails(
            source_mesh=mesh.vertices[grid.nodes] - 0.5,
            mesh=solution.vertices[grid.nodes] - 0.5,
            significance=mesh.significance[grid.quads],
            distortion=np.sqrt(squared_distortion.clip(0))[grid.quads],
            lines=np.reshape([line.ends for line in self._lines], (-1, 2, 2)) - 0.5,
            energies=solution.energies,
        )

    @cached_property
    def _thumbnail(self) -> Scene:
        bare = Scene(self.scene.image, self.scene.alpha)
        return bare.reduced(shape_within(bare.shape, PREVIEW_PIXELS))

    def _mapping(self, solution: Solution, source_shape: Shape, shape: Shape) -> Mapping:
        source = self.mesh.vertices * np.divide(source_shape, self.scene.shape)
        target = solution.vertices * np.divide(shape, solution.shape)
        return mesh_mapping(source, target, self.mesh.grid.triangles, source_shape, shape)

    def _initial_guess(self, shape: Shape) -> Array:
        """The last solution, scaled to `shape` (§3.3), with its border exactly on the new one."""
        grid = self.mesh.grid
        scaled = self._last_solved.vertices * np.divide(shape, self._last_solved.shape)
        return np.where(grid.on_border, grid.regular(shape), scaled)

    def _constraints_with(self, pins: Array) -> Constraints:
        """The lines and `pins`. They are built again only when other points of the source are pinned."""
        sources = pins[:, 0]
        if not np.array_equal(sources, self._constraints.pin_sources):
            self._constraints = Constraints(self.mesh, self._lines, sources)
        self._constraints.pin_targets = pins[:, 1]
        return self._constraints

    def _check_pins_met(self, pin_errors: Array) -> None:
        """If a pin is far from its target, go back to the last edit and raise an error."""
        distances = np.hypot(*pin_errors.T)
        if distances.max(initial=0) > max(0.5, PIN_TOLERANCE * self.mesh.quad_side):
            self.go_back()
            raise InputError(
                f"Pin {distances.argmax() + 1} cannot be met without folding the image: it stays "
                f"{distances.max():.0f} pixels short. Move it back, or away from the other pins and the "
                "borders."
            )

    def _warnings(self, solution: Solution, details: WarpDetails) -> list[str]:
        warnings = []
        protect = self.scene.protect
        if protect is not None:
            zoom = min(1, np.divide(solution.shape, self.scene.shape).max())
            if any(protect.sum(axis).max() * zoom > solution.shape[axis] + 1 for axis in (0, 1)):
                warnings.append(
                    "The protected region is larger than the new size, so it was scaled down to fit."
                )
            protected = self.mesh.protected[self.mesh.grid.quads]
            if np.sqrt(np.mean(details.distortion[protected] ** 2)) > DISTORTION_TOLERANCE:
                warnings.append(
                    "The protected region lost its shape: the borders, lines or pins around it leave it no "
                    "room. Protect less, or choose a size nearer to the image's proportions."
                )
        if solution.bend > max(1, BEND_TOLERANCE * self.mesh.quad_side):
            warnings.append(
                f"A line is bent by {solution.bend:.0f} pixels: pins or protected regions pull on it."
            )
        return warnings


def _check_pins_inside(pins: Array, source_shape: Shape, shape: Shape) -> None:
    for number, (source, target) in enumerate(pins, 1):
        for point, size, name in (source, source_shape, "image"), (target, shape, "result"):
            if (point < 0).any() or (point > size).any():
                raise InputError(
                    f"Pin {number} cannot be met: ({point[0] - 0.5:g}, {point[1] - 0.5:g}) is "
                    f"outside the {name}, which is {size_text(size)}."
                )


def _is_uniform(source_shape: Shape, shape: Shape) -> bool:
    return source_shape[0] * shape[1] == source_shape[1] * shape[0]
