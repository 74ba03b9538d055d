"""A recipe as the Python lines that repeat it, for napari's console."""

import base64
import dataclasses
import textwrap
import zlib
from typing import Any

import numpy as np
from napari.layers import Image

from ... import operations
from ...core.lazy import is_lazy
from ...core.types import Array
from ...operations.pick import Several
from ...operations.recipe import Axes, Recipe
from ...operations.recipe_file import runs_of
from ...operations.request import Request

LINE_WIDTH = 100
HELPERS = {
    "mask": '''
def mask(shape, runs):
    """The mask whose pixels, row by row, are unmarked and marked in turn for these `runs`."""
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(shape)
''',
    "unpacked": """
def unpacked(shape, dtype, text):
    import base64, zlib

    return np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype).reshape(shape)
""",
}
VALUES = "importance", "others"  # the arguments whose arrays are not masks


def script_of(recipe: Recipe, source: Any, viewer: Any) -> str:
    """The lines take the data of the layer `source`, and leave the edited picture in the variable `image`."""
    writer = _Writer([layer for layer in viewer.layers if isinstance(layer, Image) and not layer.multiscale])
    steps = [writer.step(number, request, recipe.axes) for number, request in enumerate(recipe.requests, 1)]
    remark = "" if source in viewer.layers else "  # that layer was deleted: open it again first"
    parts = [
        "import numpy as np\nimport napari_retarget as nr",
        *(HELPERS[name] for name in sorted(writer.helpers)),
        f"image = {_data_of(source)}{'[0]' if source.multiscale else ''}{remark}",
        *steps,
    ]
    return "\n\n".join(parts) + "\n"


def _data_of(layer: Any) -> str:
    return f"viewer.layers[{layer.name!r}].data"


class _Writer:
    """Writes values as Python. Each array gets a variable, unless it is the data of one of the `layers`."""

    def __init__(self, layers: list[Any]) -> None:
        self.helpers: set[str] = set()
        self._layers = layers
        self._definitions: list[str] = []  # of the step that is being written
        self._array_count = 0

    def step(self, number: int, request: Request, axes: Axes | None) -> str:
        """An edit of one image is the function of its name. Other edits need a recipe."""
        assert axes is not None
        self._definitions = []
        reading: dict[str, Any] = {"alpha": True} if axes.alpha else {}
        if axes.is_stack:
            reading |= {"axes": axes.image_axes, "channel_axis": axes.channel_axis}
        if axes.is_stack or request.operation == "compose" or request.operation not in dir(operations):
            call = f"nr.Recipe([{self._text(request)}]).apply({self._arguments('image', reading)})"
        else:
            call = f"nr.{request.operation}({self._arguments('image', {**request.arguments, **reading})})"
        return "\n".join([*self._definitions, f"step_{number} = {call}", f"image = step_{number}.image"])

    def _arguments(self, first: str, keywords: dict[str, Any]) -> str:
        given = [name for name, value in keywords.items() if name == "mask" or not _is_nothing(value)]
        texts = [f"{name}={self._text(keywords[name], name in VALUES)}" for name in given]
        return ", ".join(filter(None, [first, *texts]))

    def _text(self, value: Any, is_values: bool = False) -> str:
        if isinstance(value, Request):
            keywords = {"solve": value.solve, "plane": value.plane, **value.arguments}
            return f"nr.Request({self._arguments(repr(value.operation), keywords)})"
        if isinstance(value, Several):
            return " | ".join(map(self._text, value.parts))
        if dataclasses.is_dataclass(value):
            return f"nr.{type(value).__name__}({self._arguments('', _unlike_defaults(value))})"
        if is_lazy(value) or isinstance(value, np.ndarray):
            return self._values(np.asarray(value)) if is_values else self._mask(np.asarray(value))
        if isinstance(value, list | tuple):
            entries = ", ".join(self._text(one, is_values) for one in value)
            is_numbers = len(value) > 1 and all(isinstance(one, int | float | np.generic) for one in value)
            return f"({entries})" if is_numbers else f"[{entries}]"
        return repr(value.item() if isinstance(value, np.generic) else value)

    def _mask(self, mask: Array) -> str:
        return self._defined("mask", f"{mask.shape}, {runs_of(mask).tolist()}")

    def _values(self, values: Array) -> str:
        for layer in self._layers:
            if layer.data.shape == values.shape and np.array_equal(layer.data, values):
                return _data_of(layer)
        text = base64.b64encode(zlib.compress(values.tobytes())).decode()
        lines = " ".join(repr(text[start : start + 88]) for start in range(0, len(text), 88))
        return self._defined("unpacked", f"{values.shape}, {values.dtype.str!r}, {lines}")

    def _defined(self, helper: str, arguments: str) -> str:
        self.helpers.add(helper)
        self._array_count += 1
        name = f"{helper}_{self._array_count}"
        line = f"{name} = {helper}({arguments})"
        self._definitions.append(
            textwrap.fill(line, LINE_WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        )
        return name


def _is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


def _unlike_defaults(options: Any) -> dict[str, Any]:
    unlike = {}
    for field in dataclasses.fields(options):
        value = getattr(options, field.name)
        if not (type(value) is type(field.default) and value == field.default):
            unlike[field.name] = value
    return unlike
