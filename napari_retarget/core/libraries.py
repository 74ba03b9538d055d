"""Libraries that are slow to import, and that many jobs never use. Each is imported at its first use."""

from importlib import import_module
from typing import Any


class Deferred:
    """Stands for a module. Unlike the standard library's `LazyLoader`, it is safe on several threads."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # tools look for these on whatever they meet
            raise AttributeError(attribute)
        found = getattr(import_module(self._name), attribute)
        setattr(self, attribute, found)  # so that a loop does not ask again
        return found


imagecodecs = Deferred("imagecodecs")
ndimage = Deferred("scipy.ndimage")
skimage = Deferred("skimage")
sparse = Deferred("scipy.sparse")
spatial = Deferred("scipy.spatial")
special = Deferred("scipy.special")
