"""What the panels that work by shift-maps have in common."""

import numpy as np
from qtpy.QtWidgets import QCheckBox

from ... import operations
from ...core.progress import Progress
from ..layers.shift_overlays import inspected


def maps_box() -> QCheckBox:
    """For the panels in which most people want only the picture."""
    box = QCheckBox("Add the shift-map as layers")
    box.setToolTip("From the next run, add the shifts and the stitches as hidden overlays.")
    return box


def warm_up(progress: Progress) -> None:
    image = np.random.default_rng(0).integers(0, 256, (90, 90, 3), np.uint8)
    hole = np.zeros((90, 90), bool)
    hole[20:70, 20:70] = True
    inspected(operations.remove(image, hole))
