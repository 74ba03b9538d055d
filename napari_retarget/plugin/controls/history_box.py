"""The part of a panel that steps through the history, compares it, and gives it as Python."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtGui import QFontDatabase
from qtpy.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPlainTextEdit,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import InputError
from ...files.formats import check_is_no_picture
from ..history import comparison
from ..history.followers import can_follow
from ..history.history import History, State
from ..history.steps import Step
from ..layers.owned import OwnedLayers
from .buttons import button
from .dock import Dock
from .keys import bind_keys
from .listening import later
from .mouse.marking import Marking
from .settings import SIDE_BY_SIDE, settings

EVERY_LAYER = "Every layer on this picture"
WIPE_STEPS = 200
STEPS_SHOWN = 3


class HistoryBox(QWidget):
    """`history` gives that of the panel's picture."""

    def __init__(self, dock: Dock, history: Callable[[], History], marking: Marking) -> None:
        super().__init__()
        self._viewer = dock.viewer
        self._desk = dock.desk
        self._runner = dock.runner
        self._history = history
        self._marking = marking
        marking.changed.connect(lambda: self._enable_buttons(history()))
        self._before = OwnedLayers(dock.viewer, later)  # the layers of the wipe
        self.undo_button = button("Undo", "Go back one click, stroke or edit (Ctrl+Z).", self.undo)
        self.redo_button = button(
            "Redo", "Go forward one click, stroke or edit (Ctrl+Shift+Z or Ctrl+Y).", self.redo
        )
        self.python_button = button("Python", "Show the lines that repeat these edits.", self._show_script)
        self.follow_button = button(
            "Follow", "Choose the labels, points, shapes, tracks and channels that follow every edit."
        )
        self.follow_menu = QMenu(self)
        self.follow_button.setMenu(self.follow_menu)
        self.follow_menu.aboutToShow.connect(self._list_layers)
        self.wipe = QSlider(Qt.Orientation.Horizontal, maximum=WIPE_STEPS)
        self.wipe.setToolTip("Wipe the source over the result. Or hold the key B to see all of it there.")
        self.wipe.valueChanged.connect(lambda value: self._compare(value / WIPE_STEPS))

        self.side_by_side = button(
            "Side by side",
            "Show the source beside the result. Otherwise the result takes its place.",
            lambda: self._choose_side_by_side(self.side_by_side.isChecked()),
            is_checkable=True,
        )
        self._desk.is_side_by_side = settings().value(SIDE_BY_SIDE, False, bool)
        self.steps = QListWidget()
        self.steps.setToolTip("The edits of this picture. Click one to go back or forward to it.")
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.setFixedHeight(round(STEPS_SHOWN * 1.2 * self.fontMetrics().lineSpacing()) + 4)
        self.steps.itemClicked.connect(lambda item: self.go_to_number(self.steps.row(item)))

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        buttons = self.undo_button, self.redo_button, self.follow_button, self.python_button
        for column, one in enumerate(buttons):
            grid.addWidget(one, 1, column)
        grid.addWidget(self.steps, 0, 0, 1, 4)
        grid.addWidget(QLabel("Before"), 2, 0)
        grid.addWidget(self.wipe, 2, 1)
        grid.addWidget(self.side_by_side, 2, 2, 1, 2)
        self.refresh(None)

        keys = {"Control-Z": self.undo, "Control-Shift-Z": self.redo, "Control-Y": self.redo}
        bind_keys(dock, keys | {"B": self._show_before_while_held})
        dock.released.connect(lambda: self.wipe.setValue(0))

    def refresh(self, history: History | None) -> None:
        """The history, or its current step, is another. A wipe would hide what has changed."""
        self.wipe.setValue(0)
        self._enable_buttons(history)
        self.side_by_side.setChecked(self._desk.is_side_by_side if history is None else history.is_beside)
        self.steps.clear()
        for number, step in enumerate([] if history is None else history.steps):
            item = QListWidgetItem(f"{number}. " * (number > 0) + step.own_trace.title, self.steps)
            if history is not None and number > history.current.number:
                item.setForeground(Qt.GlobalColor.gray)
        self.steps.setCurrentRow(-1 if history is None else history.current.number)

    def go_to_number(self, number: int) -> None:
        self._runner.when_free(lambda: self._go_to(self._history().steps[number], "go to"))

    def _choose_side_by_side(self, is_on: bool) -> None:
        self._desk.is_side_by_side = is_on
        settings().setValue(SIDE_BY_SIDE, is_on)
        if self._desk.picture is not None:
            self._runner.when_free(lambda: self._history().place_result(is_on))

    def undo(self, *_: Any) -> None:
        self._runner.when_free(lambda: None if self._marking.undo() else self.undo_edit())

    def undo_edit(self) -> None:
        self._runner.when_free(lambda: self._go_to(self._history().current.parent, "undo"))

    def redo(self, *_: Any) -> None:
        self._runner.when_free(
            lambda: None if self._marking.redo() else self._go_to(self._history().step_to_redo, "redo")
        )

    def set_following(self, layers: list[Any], is_on: bool = True) -> None:
        def switch() -> None:
            history = self._history()
            for layer in layers:
                if is_on:
                    history.followers.add(layer)
                else:
                    history.followers.remove(layer)
            names = ", ".join(layer.name for layer in history.followers.layers) or "no layer"
            self._runner.say(summary := f"Every edit is followed by {names}.")
            if is_on and history.result_layer is not None:
                stage = history.staging()
                self._runner.start(lambda progress: stage(history.current, progress), self._showing(summary))

        self._runner.when_free(switch)

    def _enable_buttons(self, history: History | None) -> None:
        has_edits = history is not None and history.current is not history.first
        self.python_button.setEnabled(has_edits)
        self.wipe.setEnabled(has_edits)
        self.undo_button.setEnabled(
            has_edits or (history is not None and history.mark_changes.can_undo(history.current))
        )
        self.redo_button.setEnabled(
            history is not None
            and (history.step_to_redo is not None or history.mark_changes.can_redo(history.current))
        )

    def _go_to(self, step: Step | None, verb: str) -> None:
        if step is None:
            raise InputError(f"There is nothing to {verb}.")
        history = self._history()
        stage = history.staging()
        place = f"edit {step.number} of {len(history.steps) - 1}" if step.number else "the source, unedited"
        summary = f"{history.plane_of(step).size_on_screen(step.shape)}. This is {place}."
        self._runner.start(lambda progress: stage(step, progress), self._showing(summary), quietly=True)

    def _showing(self, summary: str) -> Callable[[State], Iterator[None]]:
        history = self._history()

        def show(state: State) -> Iterator[None]:
            yield from history.show(state)
            history.bring_into_view()
            self._runner.describe_result("\n".join([summary, *history.followers.remarks]))

        return show

    def _list_layers(self) -> None:
        self.follow_menu.clear()
        with self._runner.reporting():
            history = self._history()
            layers = [
                one for one in reversed(self._viewer.layers) if can_follow(one) and one != history.source
            ]
            own = self._desk.layers
            lying = [layer for layer in layers if layer in own and history.lies_on_source(layer)]
            everything = self.follow_menu.addAction(EVERY_LAYER)
            everything.setEnabled(bool(lying))
            everything.triggered.connect(lambda *_: self.set_following(lying))
            for layer in layers:
                action = self.follow_menu.addAction(layer.name.replace("&", "&&"))  # or Qt reads a shortcut
                action.setCheckable(True)
                action.setChecked(layer in history.followers.layers)
                action.toggled.connect(lambda is_on, layer=layer: self.set_following([layer], is_on))

    def _compare(self, share: float) -> None:
        with self._runner.reporting():
            if share:
                comparison.wipe(self._history(), self._before, share)
            else:
                self._before.delete_all()

    def _show_before_while_held(self, viewer: Any) -> Iterator[None]:
        self._compare(1)
        yield
        self._compare(self.wipe.value() / WIPE_STEPS)

    def _show_script(self) -> None:
        with self._runner.reporting():
            ScriptDialog(self._history().script, self._save_recipe, self).show()

    def _save_recipe(self) -> None:
        with self._runner.reporting():
            recipe = self._history().recipe
            if not recipe.requests:
                raise InputError("There is no edit to save. Press Run first.")
            name, _ = QFileDialog.getSaveFileName(self, "Save the recipe", "edit.json", "Recipes (*.json)")
            if name:
                check_is_no_picture(Path(name), "a recipe", ".json")
                self._runner.start(lambda progress: recipe.save(name), self._runner.saying(f"Saved {name}."))


class ScriptDialog(QDialog):
    def __init__(self, script: str, save_recipe: Callable[[], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("These edits in Python")
        self.resize(760, 440)
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setPlainText(script)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        self.copy_button = button("Copy", "Copy all lines.", lambda: QApplication.clipboard().setText(script))
        buttons.addButton(self.copy_button, QDialogButtonBox.ButtonRole.ActionRole)
        self.recipe_button = button(
            "Save recipe…", "Save these edits for `napari-retarget replay`.", save_recipe
        )
        buttons.addButton(self.recipe_button, QDialogButtonBox.ButtonRole.ActionRole)
        column = QVBoxLayout(self)
        column.addWidget(QLabel("Paste them into napari's console. Elsewhere, read `image` from a file."))
        column.addWidget(self.text)
        column.addWidget(buttons)
