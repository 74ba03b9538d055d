"""Opening napari with a panel."""

import os
import sys
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .layers.clips import rewind
from .layers.owned import PLUGIN
from .layers.picture_files import is_video, opened

FIRST_PANEL = "Auto resize (Retarget)"  # the name by which napari's menus know it


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def launch(image: Path | None) -> None:
    """Show `image`, or a sample, and return when the window closes."""
    layer_data = None if image is None else opened(image)
    if not has_display():
        raise InputError("There is no display for napari to open on. `napari-retarget resize` needs none.")
    try:
        import qtpy  # noqa: F401
    except ImportError as error:
        raise InputError('napari needs Qt to open a window. Run: pip install "napari[pyqt6]"') from error
    import napari

    viewer = napari.Viewer()
    if layer_data is None:
        viewer.open_sample(PLUGIN, "astronaut")
    else:
        layer = viewer.add_image(layer_data[0], **layer_data[1])
        if is_video(layer):
            rewind(layer, viewer)
    dock_first_panel(viewer)
    napari.run()


def dock_first_panel(viewer: Any) -> Any:
    from qtpy.QtWidgets import QApplication

    from .panels.auto import AutoPanel

    viewer.window.add_dock_widget(panel := AutoPanel(viewer), name=FIRST_PANEL)
    QApplication.processEvents()  # the canvas makes room for it
    viewer.fit_to_view()
    return panel
