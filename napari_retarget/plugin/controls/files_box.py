"""The part of a panel that opens and saves pictures."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Layer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QFileDialog, QWidget

from ...core.errors import InputError
from ...core.lazy import is_lazy
from ...core.progress import Progress
from ...files.formats import FORMATS
from ...files.project.project import SUFFIX, Project
from ...files.writing import check_destination, write_picture
from ..history.desk import Desk
from ..history.history import History, State
from ..history.saving import restore
from ..layers.owned import METADATA
from ..layers.picture_files import ORIGIN, LayerData, as_picture, opened, origin_of, suggested_path
from ..layers.planes import full_data
from .buttons import button, row_of
from .questions import may_write
from .run_box import RunBox
from .settings import FOLDER, settings

RETRY_MILLISECONDS = 100
PATTERNS = " ".join("*" + suffix for suffix in FORMATS)
FILE_FILTER = f"Pictures and clips ({PATTERNS});;All files (*)"
OPENED_FILES = f"Pictures, clips and projects ({PATTERNS} *{SUFFIX});;All files (*)"


class FilesBox(QWidget):
    """Save writes the layer that `to_save` returns."""

    def __init__(self, desk: Desk, runner: RunBox, to_save: Callable[[], Any]) -> None:
        super().__init__()
        self._desk = desk
        self._runner = runner
        self._to_save = to_save
        self._sideways: Any = None
        self.open_button = button(
            "Open…", "Open a project, or a picture or a clip with its metadata.", self._ask_what_to_open
        )
        self.save_button = button(
            "Save",
            "Save the result beside its source, under a new name, with its copyright, colours and sound.",
            lambda: runner.when_free(self._save_beside_source),  # What is on screen may be only a preview.
        )
        self.save_as_button = button(
            "Save as…",
            "The same, under a name that you choose.",
            lambda: runner.when_free(self._ask_where_to_save),
        )
        # The panel places this one.
        self.turn_button = button(
            "Turn it upright",
            "napari has opened this picture on its side. Open it again, upright.",
            self._turn,
        )
        self.turn_button.hide()
        self.setLayout(row_of(self.open_button, self.save_button, self.save_as_button))

    def offer_to_turn(self, layer: Any) -> None:
        """Show the button if napari's own reader has opened `layer` on its side."""
        origin = None if layer is None or ORIGIN in layer.metadata else origin_of(layer)
        self._sideways = layer if origin is not None and origin.orientation != 1 else None
        self.turn_button.setVisible(self._sideways is not None)

    def open(self, path: Path) -> None:
        if path.suffix.lower() == SUFFIX:
            self.open_project(path)
            return

        def add(layer_data: LayerData) -> None:
            self._desk.show(layer := self._desk.viewer.add_layer(Layer.create(*layer_data)))
            self._runner.say(" ".join([f"Opened {path.name}.", *layer.metadata[ORIGIN].picture.warnings]))

        self._runner.start(lambda progress: _ready_to_show(opened(path)), self._runner.afterwards(add))

    def open_project(self, path: Path, then: Callable[[History], None] = lambda history: None) -> None:
        def add(project: Project) -> None:
            history, step = restore(project, self._desk)
            history.project_path = path
            stage = history.staging()

            def show(state: State) -> Iterator[None]:
                if project.steps:
                    yield from history.show(state)
                    history.bring_into_view()
                self._desk.changed()
                history.saved_state = history.state
                self._runner.say(" ".join([f"Opened the work on {history.source.name}.", *project.notices]))
                self._runner.first_afterwards(partial(then, history))

            self._runner.start(partial(stage, step), show)

        if self._runner.busy:  # The runner's own queue is cleared whenever a picture is opened.
            QTimer.singleShot(RETRY_MILLISECONDS, lambda: self.open_project(path, then))
        else:
            self._runner.start(partial(Project.load, path), self._runner.afterwards(add))

    def save(self, path: Path, overwrite: bool = False) -> None:
        with self._runner.reporting():
            layer = self._layer()
            if path.exists() and not overwrite:
                raise InputError(f"{path} exists. Choose another name.")
            check_destination(path, overwrite)
            data, is_rgb, origin = full_data(layer), layer.rgb, origin_of(layer)
            history, is_edited = self._desk.history, METADATA in layer.metadata
            step = history.current if history is not None and layer == history.result_layer else None

            def work(progress: Progress) -> list[str]:
                progress(0, "Saving")
                picture = as_picture(data, is_rgb, origin, is_edited)
                return [*picture.warnings, *write_picture(path, picture, progress=progress)]

            def show(notices: list[str]) -> None:
                if history is not None and step is not None:
                    history.saved_step = step
                self._runner.say("\n".join([f"Saved {path}.", *notices]))

            self._runner.start(work, show)

    def _layer(self) -> Any:
        if (layer := self._to_save()) is None:
            raise InputError("There is no picture to save. Open one.")
        return layer

    def _turn(self) -> None:
        self.open(Path(self._sideways.source.path))

    def _ask_what_to_open(self) -> None:
        folder = settings().value(FOLDER, "", str)
        if name := QFileDialog.getOpenFileName(self, "Open a picture or a project", folder, OPENED_FILES)[0]:
            settings().setValue(FOLDER, str(Path(name).parent))
            self.open(Path(name))

    def _suggestion(self) -> Path:
        layer = self._layer()
        return suggested_path(layer.name, origin_of(layer), layer.ndim > 2)

    def _save_beside_source(self) -> None:
        if origin_of(self._layer()) is None:
            self._ask_where_to_save()
        else:
            self.save(self._suggestion())

    def _ask_where_to_save(self) -> None:
        suggestion = self._suggestion()
        if name := QFileDialog.getSaveFileName(self, "Save the picture", str(suggestion), FILE_FILTER)[0]:
            path = Path(name if Path(name).suffix else name + suggestion.suffix)
            if may_write(self, path, name):
                self.save(path, overwrite=True)


def _ready_to_show(layer_data: LayerData) -> LayerData:
    """napari's first layer and Dask's first read load libraries for seconds. That is done here, ahead."""
    Image(np.zeros((2, 2), np.uint8))
    pixels, settings, _ = layer_data
    if is_lazy(pixels):
        slider_count = pixels.ndim - 2 - settings["rgb"]
        np.asarray(pixels[(0,) * slider_count])
    return layer_data
