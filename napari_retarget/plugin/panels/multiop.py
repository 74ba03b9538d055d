"""The Multi-operator panel."""

from functools import partial
from typing import Any

import numpy as np

from ...mapping.mapping import Mapping
from ...methods.multiop.details import MultiOperatorDetails
from ...methods.multiop.options import MultiOperator
from ...operations.request import Request
from ...operations.results import Result
from ..controls.buttons import row_of
from ..controls.plot import SearchPlot
from ..history.step_planes import StepPlane
from ..layers.outcome import Offer, Outcome, Overlay
from ..layers.room import GAP
from .resizing import ResizePanel


class MultiOperatorPanel(ResizePanel):
    tool = "Multi-op"
    sample = "cat"
    warms = ("multiop",)
    method = MultiOperator

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.plots = {"direct": SearchPlot("Seams out"), "indirect": SearchPlot("Seams in")}
        self.findings.addLayout(row_of(*self.plots.values()))
        for name in self.plots:
            self.form.fields[name].native.setSpecialValueText("automatic")

    def explain(self, plane: StepPlane, result: Result, request: Request) -> Outcome:
        details = result.details
        assert isinstance(details, MultiOperatorDetails)

        def adopt() -> None:
            for name, plot in self.plots.items():
                plot.show_search(details.searches.get(name), getattr(details, name))

        return Outcome(result, [Offer("each stage", partial(_stages, details, plane))], f"{details}.", adopt)


def _stages(details: MultiOperatorDetails, plane: StepPlane) -> list[Overlay]:
    """The picture after each operator, in a row under the source."""
    grown = details.stages["indirect seams"]
    scaled_shape = np.rint(np.multiply(grown.shape, details.scale)).clip(1).astype(int)
    stages = details.stages | {"scaling": grown.then(Mapping.scaling(grown.shape, tuple(scaled_shape)))}
    source = plane.read()
    row, left = [], 0.0
    for name, mapping in stages.items():
        image = mapping.apply(source, alpha=plane.alpha)
        row.append(Overlay(f"after {name}", image, "below", look={"rgb": plane.rgb}, left=left))
        left += mapping.shape[1] + GAP * plane.shape[1]
    return row
