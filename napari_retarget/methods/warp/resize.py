"""Optimized scale-and-stretch (Wang, Tai, Sorkine and Lee 2008)."""

from ...core.progress import Progress
from ...core.types import Shape
from ...mapping.edit import Edit
from ...mapping.scene import Scene
from .options import Warp
from .warper import Warper


def resize(scene: Scene, shape: Shape, options: Warp, progress: Progress) -> Edit:
    """Lay a mesh over the image (§3.1), deform it to `shape` (§3.2), and let the pixels follow.

    The iteration is `solver.Solver.solve`, and the energy that it lowers, Eq. 5, is `energy.Energy.total`.
    """
    progress(0, "Measuring significance")
    warper = Warper(scene, options)
    solution = warper.solve(shape, options.pins, progress=progress)
    return warper.edit(solution)
