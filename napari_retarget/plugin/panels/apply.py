"""The Apply mapping panel."""

from pathlib import Path
from typing import Any

from napari.layers import Image, Labels, Layer, Points, Shapes, Tracks
from qtpy.QtWidgets import QFileDialog, QFormLayout

from ...core.errors import InputError
from ...files.formats import check_is_no_picture
from ..controls.buttons import button, row_of
from ..controls.dock import Dock
from ..controls.jobs import warm
from ..controls.listening import listen
from ..controls.pickers import LayerPicker
from ..layers.marks import OWNER
from ..layers.owned import METADATA, is_overlay, new_layer
from ..layers.replay import Replayed, index_like, replay
from ..layers.room import fit_to_view
from ..mapping_files import FILE_FILTER, SUFFIX, is_edit, mapping_layers


class ApplyPanel(Dock):
    tool = "Apply"
    sample = "labelled_coins"

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.mapping = LayerPicker(napari_viewer, "A result, or a mapping from a file.", is_edit, is_edit)
        self.layer = LayerPicker(
            napari_viewer,
            "The Image, Labels, Points, Shapes or Tracks layer to carry through the edit.",
            accepts=lambda layer: (
                isinstance(layer, Image | Labels | Points | Shapes | Tracks) and not is_overlay(layer)
            ),
            prefers=lambda layer: not {METADATA, OWNER} & layer.metadata.keys(),
        )
        self.open_button = button(
            "Open mapping…",
            "Read a mapping from a file. It comes as a layer that shows its change of area.",
            self._ask_what_to_open,
        )
        self.save_button = button(
            "Save mapping…",
            "Write the mapping to a file, for later or for the command line.",
            self._ask_where_to_save,
        )
        self.runner.run_button.setText("Apply")
        self.runner.run_button.setToolTip("Add the layer, as the edit leaves it, on top of the result.")
        self.runner.keep_button.hide()

        form = QFormLayout()
        form.addRow("Mapping of", self.mapping)
        form.addRow("Apply to", self.layer)
        self.column.addLayout(form)
        self.column.addWidget(self.runner)
        self.column.addLayout(row_of(self.open_button, self.save_button))
        self.column.addWidget(self.files)
        self.column.addWidget(self.projects)
        self.column.addStretch(1)

        self.runner.run_button.clicked.connect(lambda *_: self.run())
        for picker in (self.mapping, self.layer):
            picker.changed.connect(lambda: self.runner.cancel("Stopped, because the layers changed."))
        listen(self, napari_viewer.layers.selection.events.active, self._follow_selection)
        listen(self, napari_viewer.layers.events.inserted, self._follow_newest)

        warm(("warp", "replay"))  # the sample is warped as it opens

    def run(self) -> None:
        with self.runner.reporting():
            result = self._result()
            if self.layer.layer is None:
                raise InputError("There is no layer to apply it to. Open one.")
            self.runner.start(replay(result, self.layer.layer, self.viewer), self._show)

    def save(self, path: Path) -> None:
        with self.runner.reporting():
            check_is_no_picture(path, "a mapping", SUFFIX)
            mapping = self._result().metadata[METADATA]["mapping"]
            self.runner.start(lambda progress: mapping.save(path), self.runner.saying(f"Saved {path}."))

    def open(self, path: Path) -> None:
        def show(layers: list[Any]) -> None:
            self.mapping.choose(self.viewer.add_layer(Layer.create(*layers[0])))
            self.runner.say("Now choose a layer, and press Apply.")

        self.runner.start(lambda progress: mapping_layers(str(path)), show)

    def picture_to_save(self) -> Any:
        active = self.viewer.layers.selection.active
        return active if isinstance(active, Image) else self.mapping.layer

    def _result(self) -> Any:
        if self.mapping.layer is None:
            raise InputError(
                "There is no mapping. Make a result in another Retarget panel, or open a saved one."
            )
        if "mapping" not in self.mapping.layer.metadata[METADATA]:
            raise InputError("Each plane of that result was solved by itself, so it has no one mapping.")
        return self.mapping.layer

    def _show(self, replayed: Replayed) -> None:
        arguments: dict[str, Any] = replayed.arguments | {"metadata": {METADATA: {}}}
        layer = new_layer(replayed.data, arguments, replayed.kind)
        layers, result = self.viewer.layers, self._result()
        if (picture := self.desk.picture_of(result)) is not None:
            self.desk.show(picture)
        name = result.metadata[METADATA].get("source")
        source = next((one for one in layers if one.name == name), None)
        layers.insert(index_like(self.layer.layer, source, result, self.viewer), layer)
        fit_to_view([one for one in (self.layer.layer, result, layer) if one.visible], self.viewer)
        self.runner.say(f"Added {layer.name}. {replayed.remark}".strip())

    def _follow_selection(self, event: Any) -> None:
        if event.value is not None and not self.runner.busy and METADATA not in event.value.metadata:
            self.layer.choose(event.value)

    def _follow_newest(self, event: Any) -> None:
        if is_edit(event.value) and not self.runner.busy:
            self.mapping.choose(event.value)

    def _ask_where_to_save(self) -> None:
        if path := QFileDialog.getSaveFileName(self, "Save the mapping", f"edit{SUFFIX}", FILE_FILTER)[0]:
            self.save(Path(path))

    def _ask_what_to_open(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a mapping", "", FILE_FILTER)[0]:
            self.open(Path(path))
