"""The part of a panel that opens and saves pictures."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Layer
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QFileDialog, QHBoxLayout, QMessageBox, QPushButton, QWidget

from ...core.errors import InputError
from ...core.lazy import is_lazy
from ...core.progress import Progress
from ...files.formats import FORMATS
from ...files.writing import check_destination, write_picture
from ..layers.picture_files import ORIGIN, LayerData, as_picture, opened, origin_of, suggested_path
from ..layers.planes import full_data
from ..layers.room import fit_to_view
from .run_box import RunBox

FILE_FILTER = f"Pictures and clips ({' '.join('*' + suffix for suffix in FORMATS)});;All files (*)"


class FilesBox(QWidget):
    """Save writes the layer that `to_save` returns."""

    opened = Signal(object)  # the new layer

    def __init__(self, viewer: Any, runner: RunBox, to_save: Callable[[], Any]) -> None:
        super().__init__()
        self._viewer = viewer
        self._runner = runner
        self._to_save = to_save
        self._sideways: Any = None
        self.open_button = QPushButton("Open…")
        self.open_button.setToolTip("Open a picture or a clip upright, and remember its metadata for saving.")
        self.save_button = QPushButton("Save…")
        self.save_button.setToolTip(
            "Save the result with its source's copyright, colours, resolution and sound."
        )
        self.turn_button = QPushButton("Turn it upright")
        self.turn_button.setToolTip("napari has opened this picture on its side. Open it again, upright.")
        self.turn_button.hide()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for button in (self.open_button, self.save_button, self.turn_button):
            row.addWidget(button)
        self.open_button.clicked.connect(lambda *_: self._ask_what_to_open())
        self.save_button.clicked.connect(lambda *_: self._ask_where_to_save())
        self.turn_button.clicked.connect(lambda *_: self._turn())

    def offer_to_turn(self, layer: Any) -> None:
        """Show the button if napari's own reader has opened `layer` on its side."""
        origin = None if layer is None or ORIGIN in layer.metadata else origin_of(layer)
        self._sideways = layer if origin is not None and origin.orientation != 1 else None
        self.turn_button.setVisible(self._sideways is not None)

    def open(self, path: Path, in_place_of: Any = None) -> None:
        def show(layer_data: LayerData) -> Iterator[None]:
            if in_place_of is not None:
                in_place_of.visible = False
            layer = self._viewer.add_layer(Layer.create(*layer_data))
            fit_to_view([layer], self._viewer)
            self._runner.say(" ".join([f"Opened {path.name}.", *layer.metadata[ORIGIN].picture.warnings]))
            self._runner.first_afterwards(lambda: self.opened.emit(layer))
            yield

        self._runner.start(lambda progress: _ready_to_show(opened(path)), show)

    def save(self, path: Path, overwrite: bool = False) -> None:
        with self._runner.reporting():
            layer = self._layer()
            if path.exists() and not overwrite:
                raise InputError(f"{path} exists. Choose another name.")
            check_destination(path, overwrite)
            data, is_rgb, origin = full_data(layer), layer.rgb, origin_of(layer)

            def work(progress: Progress) -> list[str]:
                progress(0, "Saving")
                picture = as_picture(data, is_rgb, origin)
                return [*picture.warnings, *write_picture(path, picture, progress=progress)]

            def show(notices: list[str]) -> Iterator[None]:
                self._runner.say("\n".join([f"Saved {path}.", *notices]))
                yield

            self._runner.start(work, show)

    def _layer(self) -> Any:
        if (layer := self._to_save()) is None:
            raise InputError("There is no picture to save. Open one.")
        return layer

    def _turn(self) -> None:
        self.open(Path(self._sideways.source.path), in_place_of=self._sideways)

    def _ask_what_to_open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a picture", "", FILE_FILTER)[0]:
            self.open(Path(name))

    def _ask_where_to_save(self) -> None:
        if self._runner.busy:  # what is on screen may be only a preview
            self._runner.when_free(self._ask_where_to_save)
            return
        with self._runner.reporting():
            layer = self._layer()
            suggestion = suggested_path(layer.name, origin_of(layer), layer.ndim > 2)
            name = QFileDialog.getSaveFileName(self, "Save the picture", str(suggestion), FILE_FILTER)[0]
            if not name:
                return
            # The dialog has asked about the name that it returned, but not about one with a suffix added.
            path = Path(name if Path(name).suffix else name + suggestion.suffix)
            if path == Path(name) or not path.exists() or self._may_replace(path):
                self.save(path, overwrite=True)

    def _may_replace(self, path: Path) -> bool:
        question = QMessageBox(self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText(f"{path.name} exists. Replace it?")
        question.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        question.setDefaultButton(QMessageBox.StandardButton.No)
        return bool(question.exec() == QMessageBox.StandardButton.Yes)


def _ready_to_show(layer_data: LayerData) -> LayerData:
    """napari's first layer and Dask's first read load libraries for seconds. That is done here, ahead."""
    Image(np.zeros((2, 2), np.uint8))
    pixels, settings, _ = layer_data
    if is_lazy(pixels):
        slider_count = pixels.ndim - 2 - settings["rgb"]
        np.asarray(pixels[(0,) * slider_count])
    return layer_data
