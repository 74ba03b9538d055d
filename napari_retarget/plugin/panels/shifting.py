"""What the panels that work by shift-maps have in common."""

from qtpy.QtWidgets import QCheckBox


def maps_box() -> QCheckBox:
    """For the panels in which most people want only the picture."""
    box = QCheckBox("Add the shift-map as layers")
    box.setToolTip("From the next run, add the shifts and the stitches as hidden overlays.")
    return box
