"""The Seam carving panel."""

import numpy as np

from .. import operations
from ..core.progress import Progress
from ..core.scene import Scene
from ..seams.options import Seams
from ..seams.stock import seam_energy
from . import overlays
from .panel import Outcome, Work
from .planes import Plane
from .resize_panel import ResizePanel


class SeamPanel(ResizePanel):
    method = Seams

    def prepare(self, plane: Plane) -> Work:
        read, shape, options = self.inputs(plane), self.size_box.shape, self.form.value()

        def work(progress: Progress) -> Outcome:
            inputs = read()
            result = operations.resize(shape=shape, method=options, progress=progress, **inputs)
            seams = result.details
            energy = seam_energy(
                Scene.checked(**inputs), options, seams.rounds[0].axis if seams.rounds else 1
            )
            layers = overlays.heat_map("energy", energy), overlays.seams(seams)
            return Outcome(result, layers, f"{seams.removed} seams out, {seams.inserted} in.")

        return work

    @staticmethod
    def warm_up(progress: Progress) -> None:
        image, dot = np.zeros((400, 16, 3), np.uint8), np.zeros((400, 16), bool)
        dot[0, 0] = True
        operations.resize(image, (400, 20), "seams", protect=dot, remove=dot[:, ::-1])
        operations.resize(image, (400, 12), "seams")
        seam_energy(Scene(image), Seams())
