"""The Multi-operator panel."""

from functools import partial
from typing import Any

import numpy as np

from ... import operations
from ...core.progress import Progress
from ...core.types import Array
from ...mapping.mapping import Mapping
from ...methods.multiop.details import MultiOperatorDetails
from ...methods.multiop.options import MultiOperator
from ..controls.plot import SearchPlot
from ..history.sides import Side
from ..layers.outcome import Offer, Outcome, Overlay, Work
from ..layers.room import GAP
from .resizing import ResizePanel


class MultiOperatorPanel(ResizePanel):
    sample = "cat"
    warms = ("multiop",)
    method = MultiOperator

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.plots = {"direct": SearchPlot("Seams out"), "indirect": SearchPlot("Seams in")}
        for name, plot in self.plots.items():
            self.findings.addWidget(plot)
            self.form.fields[name].native.setSpecialValueText("automatic")

    def prepare(self, plane: Side) -> Work:
        read = self.inputs(plane)
        shape = self.size_box.shape
        options = self.form.value()

        def work(progress: Progress) -> Outcome:
            inputs = read()
            result = operations.resize(shape=shape, method=options, progress=progress, **inputs.arguments)
            assert isinstance(result.details, MultiOperatorDetails)
            details = result.details
            stages = Offer("each stage", partial(_stages, details, inputs.arguments["image"], plane))

            def adopt() -> None:
                for name, plot in self.plots.items():
                    plot.show_search(details.searches.get(name), getattr(details, name))

            return Outcome(
                result, [stages], f"{details}.", adopt, inputs.call("resize", shape=shape, method=options)
            )

        return work


def _stages(details: MultiOperatorDetails, source: Array, plane: Side) -> list[Overlay]:
    """The picture after each operator, in a row under the source."""
    grown = details.stages["indirect seams"]
    scaled_shape = np.rint(np.multiply(grown.shape, details.scale)).clip(1).astype(int)
    stages = details.stages | {"scaling": grown.then(Mapping.scaling(grown.shape, tuple(scaled_shape)))}
    row, left = [], 0.0
    for name, mapping in stages.items():
        image = mapping.apply(source, alpha=plane.alpha)
        row.append(Overlay(f"after {name}", image, "below", look={"rgb": plane.rgb}, left=left))
        left += mapping.shape[1] + GAP * plane.shape[1]
    return row
