"""The button that shows what the network sees."""

from collections.abc import Callable, Iterator
from functools import partial

from napari.utils import Colormap
from qtpy.QtWidgets import QPushButton

from ...core.progress import Progress
from ...numerics.reduce import stretched
from ...perception.content import content_of
from ..history.history import History
from ..history.outputs import Outputs
from ..layers.outcome import Overlay
from ..layers.planes import Plane
from .buttons import button
from .network_box import NetworkBox
from .run_box import RunBox

COLOURS = {"subjects": (0.9, 0.62, 0), "heads": (0.34, 0.71, 0.91), "lettering": (0, 0.62, 0.45)}


def content_button(
    runner: RunBox, outputs: Outputs, network: NetworkBox, history: Callable[[], History]
) -> QPushButton:
    def look() -> None:
        with runner.reporting():
            runner.start(partial(_overlays, history().shown_planes()[0]), show)

    def show(overlays: list[Overlay]) -> Iterator[None]:
        network.refresh()
        for overlay in overlays:
            outputs.sketch(overlay)
            yield
        runner.say("Subjects are orange, heads are blue, and lettering is green.")

    tooltip = "Add what the network sees as overlays, in orange, blue and green."
    return button("Show subjects, heads and lettering", tooltip, look)


def _overlays(plane: Plane, progress: Progress) -> list[Overlay]:
    content = content_of(plane.read(), plane.alpha, progress)
    return [
        Overlay(
            kind,
            stretched(getattr(content, kind), plane.shape),
            style={"contrast_limits": [0, 1]},
            look={"colormap": Colormap([(*colour, 0), (*colour, 0.7)], name=kind), "blending": "translucent"},
        )
        for kind, colour in COLOURS.items()
    ]
