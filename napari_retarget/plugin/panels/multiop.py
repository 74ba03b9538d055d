"""The Multi-operator panel."""

from typing import Any

import numpy as np
from qtpy.QtWidgets import QCheckBox

from ... import operations
from ...core.progress import Progress
from ...mapping.mapping import Mapping
from ...methods.multiop.details import MultiOperatorDetails
from ...methods.multiop.options import MultiOperator
from ..controls.plot import SearchPlot
from ..layers.outcome import Outcome, Overlay, Work
from ..layers.outputs import GAP
from ..layers.planes import Plane
from .resizing import ResizePanel


class MultiOperatorPanel(ResizePanel):
    sample = "cat"
    warms = ("multiop",)
    method = MultiOperator

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.stages = QCheckBox("Show each stage")
        self.stages.setToolTip("Add the image after each step as a layer, under the source.")
        self.plots = {"direct": SearchPlot("Seams out"), "indirect": SearchPlot("Seams in")}
        self.controls.addWidget(self.stages)
        for name, plot in self.plots.items():
            self.findings.addWidget(plot)
            self.form.fields[name].native.setSpecialValueText("automatic")

    def prepare(self, plane: Plane) -> Work:
        read = self.inputs(plane)
        shape = self.size_box.shape
        options = self.form.value()
        staged = self.stages.isChecked()

        def work(progress: Progress) -> Outcome:
            inputs = read()
            result = operations.resize(shape=shape, method=options, progress=progress, **inputs)
            assert isinstance(result.details, MultiOperatorDetails)
            details, layers, left = result.details, [], 0.0
            grown = details.stages["indirect seams"]
            scaled = np.rint(np.multiply(grown.shape, details.scale)).clip(1).astype(int)
            stages = details.stages | {"scaling": grown.then(Mapping.scaling(grown.shape, tuple(scaled)))}
            for name, mapping in stages.items() if staged else ():
                image = mapping.apply(inputs["image"], alpha=plane.alpha)
                layers.append(
                    Overlay(f"after {name}", image, "below", visible=True, look={"rgb": plane.rgb}, left=left)
                )
                left += mapping.shape[1] + GAP * plane.shape[1]

            def adopt() -> None:
                for name, plot in self.plots.items():
                    plot.show_search(details.searches.get(name), getattr(details, name))

            return Outcome(result, layers, f"{details}.", adopt)

        return work
