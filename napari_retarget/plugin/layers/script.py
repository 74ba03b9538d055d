"""The Python lines that repeat an edit."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Mask
from .planes import Plane

LINE_WIDTH = 100
MASK_READER = '''
def mask(shape, edges):
    """The mask that, read row by row, switches on and off at `edges`."""
    return (np.searchsorted(edges, np.arange(np.prod(shape)), "right") % 2 == 1).reshape(shape)
'''


class Code(str):
    """Text that is written as it is."""


class LayerValues(NamedTuple):
    """Stands for the pixels of a layer that lies on the source, as the earlier steps leave them."""

    name: str
    followed: tuple[bool, ...]  # for each earlier step, whether it followed motion


class TrackedMask(NamedTuple):
    """Stands for the masks of one object, as the steps since it was marked leave them."""

    given: dict[int, Mask]  # by frame
    followed: tuple[bool, ...] = ()  # for each of those steps, whether it followed motion


class MovingMask(NamedTuple):
    """Stands for masks (T, H, W), which are the union of these."""

    tracked: list[TrackedMask]
    still: Mask | None
    layer: LayerValues | None  # with a plane for each frame


GUIDE = Code("guide")


class Call(NamedTuple):
    """`nr.name(**keywords)`, and `then` a method of what that returns. A `Plane` stands for its pixels."""

    name: str
    keywords: dict[str, Any]
    then: "Call | None" = None


class Selection(NamedTuple):
    """A mask that `nr.select` gave for these clicks."""

    mask: Mask
    include: Sequence[tuple[int, int]]
    exclude: Sequence[tuple[int, int]]


def layer_data(name: str) -> Code:
    return Code(f"viewer.layers[{name!r}].data")


def whole_script(source: Any, steps: Sequence[str], is_deleted: bool) -> str:
    """The lines of all `steps`, for the console of the viewer that holds the layer `source`."""
    parts = ["import numpy as np\nimport napari_retarget as nr"]
    if any("= mask(" in lines for lines in steps):
        parts.append(MASK_READER)
    remark = "  # that layer was deleted: open it again first" if is_deleted else ""
    parts.append(f"image = {layer_data(source.name)}{'[0]' if source.multiscale else ''}{remark}")
    for number, lines in enumerate(steps, 1):
        is_needed_later = any(f"={_before(number)}," in later for later in steps[number:])
        parts.append(f"{_before(number)} = image\n{lines}" if is_needed_later else lines)
    return "\n\n".join(parts) + "\n"


def _before(number: int) -> Code:
    """The variable that keeps the picture which step `number` edited."""
    return Code(f"before_step_{number}")


def step_lines(
    call: Call, number: int, plane: Plane, is_replayed: bool, selections: Sequence[Selection]
) -> str:
    """The lines of step `number`. They take the variable `image`, and leave the edited one in it.

    With `is_replayed`, the mapping is then applied to every plane of a stack.
    """
    writer = _Writer(number, plane, selections)
    expression = f"nr.{writer.call(call)}"
    if plane.follows:
        edited = f"step_{number}.image"
    elif is_replayed:
        edited = f"step_{number}.mapping.apply(image, {plane.axes}{_alpha(plane)})"
    elif plane.others:
        edited = f"np.expand_dims(step_{number}.image, {plane.others})  # one plane only"
    else:
        edited = f"step_{number}.image"
    return "\n".join([*writer.definitions, f"step_{number} = {expression}", f"image = {edited}"])


def each_plane_lines(calls: Sequence[tuple[Plane, Call]], number: int) -> str:
    """The same for a stack whose planes were each solved by a call of their own."""
    lines = ["planes = []"]
    for plane, call in calls:
        writer = _Writer(number, plane, ())
        expression = f"nr.{writer.call(call)}"
        lines += [*writer.definitions, f"planes.append({expression}.image)"]
    counts = tuple(plane.data.shape[axis] for axis in plane.others)
    stack = f"np.reshape(planes, {counts} + planes[0].shape)"
    return "\n".join([*lines, f"image = np.moveaxis({stack}, {tuple(range(len(counts)))}, {plane.others})"])


def _alpha(plane: Plane) -> str:
    return ", alpha=True" if plane.alpha else ""


class _Writer:
    """Writes values as Python. Each mask gets a variable, whose line joins `definitions`."""

    def __init__(self, number: int, plane: Plane, selections: Sequence[Selection]) -> None:
        self.definitions: list[str] = []
        self._mask_count = 0
        self._number = number
        self._plane = plane
        self._selections = selections

    def call(self, call: Call) -> str:
        given = {
            name: value
            for name, value in call.keywords.items()
            if value is not None and not (name == "alpha" and value is False)
        }
        text = f"{call.name}({self._keywords(given)})"
        return text if call.then is None else f"{text}.{self.call(call.then)}"

    def _keywords(self, values: dict[str, Any]) -> str:
        return ", ".join(f"{name}={self._text(value)}" for name, value in values.items())

    def _text(self, value: Any) -> str:
        if isinstance(value, Code):
            return value
        if isinstance(value, Plane):
            return self._picture(value)
        if isinstance(value, LayerValues):
            return self._layer(value)
        if isinstance(value, MovingMask):
            return self._moving_mask(value)
        if isinstance(value, np.ndarray) and value.dtype == bool:
            return self._mask(value)
        if isinstance(value, np.ndarray | np.generic):
            return repr(value.tolist())
        if dataclasses.is_dataclass(value):
            return f"nr.{type(value).__name__}({self._keywords(_unlike_defaults(value))})"
        if isinstance(value, list | tuple):
            entries = ", ".join(map(self._text, value))
            return f"({entries})" if isinstance(value, tuple) and len(value) > 1 else f"[{entries}]"
        return repr(value)

    def _layer(self, layer: LayerValues) -> str:
        text: str = layer_data(layer.name)
        for number, has_followed in enumerate(layer.followed, 1):
            mapping = f"mappings[{self._plane.time}]" if has_followed else "mapping"
            text = f"step_{number}.{mapping}.apply_labels({text})"
        return text

    def _moving_mask(self, masks: MovingMask) -> str:
        parts = [] if masks.still is None else [self._mask(masks.still)]
        parts += map(self._tracked_mask, masks.tracked)
        if masks.layer is not None:
            parts.append(f"({self._frames_of(masks.layer)} != 0)")
        return " | ".join(parts)

    def _tracked_mask(self, masks: TrackedMask) -> str:
        """It is tracked in the picture that it was marked on."""
        first = self._number - len(masks.followed)
        entries = ", ".join(f"{time}: {self._mask(mask)}" for time, mask in masks.given.items())
        arguments = {
            "frames": _before(first) if masks.followed else Code("image"),
            "mask": Code(f"{{{entries}}}"),
            **self._plane.stack_arguments,
        }
        text = f"nr.{self.call(Call('track', arguments))}"
        for number, has_followed in enumerate(masks.followed, first):
            text = f"step_{number}.mapping{'s' * has_followed}.apply_labels({text}, (1, 2))"
        return text

    def _frames_of(self, layer: LayerValues) -> str:
        """A layer that has the source's axes, as (T, H, W)."""
        plane = self._plane
        text: str = layer_data(layer.name)
        for number, has_followed in enumerate(layer.followed, 1):
            text = f"step_{number}.mapping{'s' * has_followed}.apply_labels({text}, {plane.axes})"
        if (plane.others, plane.time_axis) == ((0,), 0):
            return text
        index = [":" if axis == plane.time_axis else str(plane.index[axis]) for axis in plane.others]
        return f"np.moveaxis({text}, {plane.axes}, (-2, -1))[{', '.join(index)}]"

    def _picture(self, plane: Plane) -> str:
        if plane.summed:
            channels = ", channel_axis=-1" if plane.rgb else ""
            self.definitions.append(f"guide = nr.guide(image, axes={plane.axes}{channels}{_alpha(plane)})")
            return "guide.image"
        index = ", ".join(":" if isinstance(place, slice) else str(place) for place in plane.index)
        return f"image[{index}]" if plane.others else "image"

    def _mask(self, mask: Mask) -> str:
        self._mask_count += 1
        name = f"mask_{self._mask_count}"
        selection = next((one for one in self._selections if np.array_equal(one.mask, mask)), None)
        if selection is not None:
            clicks = f"include={list(selection.include)}, exclude={list(selection.exclude)}"
            picture = self._picture(self._plane)
            self.definitions.append(f"{name} = nr.select({picture}, {clicks}{_alpha(self._plane)})")
        else:
            edges = np.flatnonzero(np.diff(mask.ravel(), prepend=False)).tolist()
            line = f"{name} = mask({mask.shape}, {edges})"
            self.definitions.append(textwrap.fill(line, LINE_WIDTH, subsequent_indent="    "))
        return name


def _unlike_defaults(options: Any) -> dict[str, Any]:
    values = {
        field.name: (getattr(options, field.name), field.default) for field in dataclasses.fields(options)
    }
    return {
        name: value
        for name, (value, default) in values.items()
        if not (type(value) is type(default) and value == default)
    }
