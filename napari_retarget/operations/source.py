"""What a request is run on. A single image is a source with one frame."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..core.checks import checked_image
from ..core.progress import Progress
from ..core.types import AnyArray, Mask
from ..mapping.clip import Clip
from ..mapping.scene import Scene
from ..mapping.stacks import Guide, Stack
from ..motion.tracking.trail import Trail
from .pick import Pick
from .recipe import Axes

if TYPE_CHECKING:
    from ..motion.completion.complete import Completion


class Findings:
    """What picks have been found to be. A panel shows it ahead of an edit, which need not look again."""

    def __init__(self) -> None:
        self.selected: WeakKeyDictionary[Pick, Mask] = WeakKeyDictionary()  # each on its own frame
        self.tracked: WeakKeyDictionary[Pick, Trail] = WeakKeyDictionary()
        # Of those that were tracked and removed, by whether the shadow went too.
        self.completions: WeakKeyDictionary[Pick, dict[bool, Completion]] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return Findings, ()


@dataclass(frozen=True, eq=False)
class Source:
    stack: Stack
    time_axis: int | None = None
    is_video: bool = False  # if so, an edit follows motion by default
    pixel_aspect: float = 1  # a pixel's width over its height
    shown_plane: tuple[int, ...] | None = None  # whose result stands for all, if each is solved by itself
    findings: Findings = field(default_factory=Findings)
    guides: list[Guide] = field(default_factory=list)  # its guide, once that has been made
    watched: dict[Any, Any] = field(default_factory=dict)  # what reframing has seen in it

    @classmethod
    def of_image(cls, image: AnyArray, alpha: bool) -> "Source":
        image = checked_image(image)
        Scene.checked(image, alpha)
        return cls(Stack(image, tuple(range(image.ndim)), bool(alpha)))

    @classmethod
    def of_stack(
        cls, stack: AnyArray, axes: Any, channel_axis: int | None, alpha: bool, time_axis: int | None = None
    ) -> "Source":
        return cls(Stack.checked(stack, axes, channel_axis, alpha), time_axis)

    @classmethod
    def along(cls, array: AnyArray, axes: Axes) -> "Source":
        return cls.of_stack(array, axes.image_axes, axes.channel_axis, axes.alpha, axes.time_axis)

    @property
    def is_single(self) -> bool:
        """Whether it has only one plane."""
        return math.prod(self.stack.counts) == 1

    @property
    def clip(self) -> Clip:
        return Clip.of(self.stack, self.time_axis)

    @property
    def axes(self) -> Axes:
        planes = self.stack.planes
        rows, columns, *channels = self.stack.image_axes
        channel_axis, channel_count = (channels[0], planes.shape[-1]) if channels else (None, 1)
        return Axes(
            planes.ndim, (rows, columns), channel_axis, self.time_axis, channel_count, self.stack.alpha
        )

    def time_of(self, index: Any) -> int:
        """The frame that the plane at `index` belongs to."""
        place = self.stack.other_axes.index(self.clip.order[0])
        return int(np.atleast_1d(index)[place]) % len(self.clip)

    def guide(self, progress: Progress) -> Guide:
        from ..perception.maps import importance_map

        if not self.guides:
            image, change = self.stack.guide(progress)
            saliency = importance_map(Scene(image, self.stack.alpha), "saliency")
            self.guides.append(Guide(image, np.maximum(change, saliency)))
        return self.guides[0]

    def only(self, index: Any) -> "Source":
        """The plane at `index` alone. The other axes stay, with one entry each."""
        plane = self.stack.plane(index)[(np.newaxis,) * len(self.stack.counts)]
        return replace(self, stack=replace(self.stack, planes=plane), guides=[], watched={})

    def after(self, edited: AnyArray) -> "Source":
        """The source of the next edit, given the array that this one's became."""
        axes = self.axes
        stack = Stack.checked(edited, axes.image_axes, axes.channel_axis, axes.alpha)
        return Source(stack, self.time_axis, self.is_video, self.pixel_aspect)
