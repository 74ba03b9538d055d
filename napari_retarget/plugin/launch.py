"""Opening napari with a panel."""

import os
import sys
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..files.project.project import SUFFIX
from .layers.clips import rewind
from .layers.owned import PLUGIN
from .layers.picture_files import is_video, opened


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def launch(image: Path | None) -> None:
    """Show `image`, which may be a project, or else a sample, and return when the window closes."""
    is_project = image is not None and image.suffix.lower() == SUFFIX
    layer_data = None if image is None or is_project else opened(image)
    if not has_display():
        raise InputError("There is no display for napari to open on. `napari-retarget resize` needs none.")
    try:
        import qtpy  # noqa: F401
    except ImportError as error:
        raise InputError('napari needs Qt to open a window. Run: pip install "napari[pyqt6]"') from error
    import napari

    viewer = napari.Viewer()
    if image is None:
        viewer.open_sample(PLUGIN, "astronaut")
    elif layer_data is not None:
        layer = viewer.add_image(layer_data[0], **layer_data[1])
        if is_video(layer):
            rewind(layer, viewer)
    panel = dock_first_panel(viewer)
    if is_project:
        panel.files.open(image)
    napari.run()


def dock_first_panel(viewer: Any) -> Any:
    from qtpy.QtWidgets import QApplication

    from .controls.dock import front_panel

    panel = front_panel(viewer)
    QApplication.processEvents()  # the canvas makes room for it
    return panel
