"""Keys that belong to whichever panel is in front."""

from collections.abc import Callable
from typing import Any

from napari.utils.key_bindings import coerce_keybinding

from .dock import Dock


def bind_keys(dock: Dock, actions: dict[str, Callable[[Any], Any]]) -> None:
    """Each action takes the viewer. One that is a generator goes on when its key is released."""
    viewer, keymap = dock.viewer, dock.viewer.keymap

    def bind() -> None:
        for key, action in actions.items():
            viewer.bind_key(key, action, overwrite=True)

    def unbind(*_: Any) -> None:
        for key, action in actions.items():
            if keymap.get(coerce_keybinding(key)) == action:
                del keymap[coerce_keybinding(key)]

    bind()
    dock.came_forward.connect(bind)
    dock.released.connect(unbind)
    dock.destroyed.connect(unbind)
