"""A tearable warp that follows the mouse: the fill is done once, and each step takes milliseconds."""

import copy
import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.checks import checked_shape
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray, Array, Shape
from ...mapping.scene import Scene
from ...methods.registry import only
from ...methods.tear.options import Tear
from ...methods.tear.tearer import NO_DRAGS, Tearer
from ..edits import rendered, tear_options
from ..notices import for_tearing
from ..pick import MaskOrPick
from ..points import checked_offsets, checked_pairs
from ..request import Request
from ..results import Preview, Result
from ..running import Preparation, finished
from ..source import Source


class LiveTear:
    """A picture torn into objects and a filled background, ready to be recomposed.

    It never changes: `moved` returns a new one, which shares the slow parts.

    Args:
        image: (H, W) or (H, W, C), of any real dtype.
        method: `Tear` options, with the objects.
        shape: The result's (height, width), if not the image's.
        remove: (H, W) mask of what is left out.
        earlier: Another `LiveTear`. Its fill is used again if the image and the masks are the same.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Attributes:
        shape: The result's (height, width).
        offsets: (objects, 2): how far each object has been moved, in rows and columns.
        drags: (N, 2, 2): pairs of a point of the source's background, and its place in the result.

    Raises:
        InputError: An argument cannot be used.

    References:
        Wong and Low (2012), "Tearable Image Warping for Extreme Image Retargeting".

    Example:
        >>> rocket = np.zeros((427, 640), bool)
        >>> rocket[120:410, 300:345] = True
        >>> live = nr.LiveTear(data.rocket(), nr.Tear([nr.TearObject(rocket)]))
        >>> live.moved([(0, 30)]).object_at((200, 360))
        0
    """

    def __init__(
        self,
        image: AnyArray,
        method: Tear,
        shape: Shape | None = None,
        remove: MaskOrPick | None = None,
        *,
        earlier: "LiveTear | None" = None,
        progress: Progress | None = None,
        alpha: bool = False,
    ) -> None:
        options = only(method, Tear)
        request = Request(
            "recompose",
            objects=options.objects,
            shape=shape,
            method=replace(options, objects=()),
            remove=remove,
        )
        report = steady(progress)
        preparation = Preparation.of(request, Source.of_image(image, alpha), part(report, 0, 0))
        self._begin(preparation, earlier, report)

    @classmethod
    def of(cls, preparation: Preparation, earlier: "LiveTear | None", progress: Progress) -> "LiveTear":
        """For a request to recompose, before any object has moved. This is internal."""
        live = cls.__new__(cls)
        live._begin(preparation, earlier, progress)
        return live

    def _begin(self, preparation: Preparation, earlier: "LiveTear | None", report: Progress) -> None:
        arguments = preparation.arguments
        self._preparation = preparation
        self._scene = preparation.scene()
        self._options = tear_options(
            self._scene, arguments["method"], arguments["objects"], arguments.get("handles", ())
        )
        self.shape = self._scene.shape if arguments["shape"] is None else checked_shape(arguments["shape"])
        self.offsets: Array = np.zeros((len(self._options.objects), 2))
        self.drags: Array = NO_DRAGS

        self._fingerprint: bytes = _fingerprint_of_fill(self._scene, self._options)
        same_fill = None
        if earlier is not None and earlier._fingerprint == self._fingerprint:
            same_fill = earlier._tearer
        self._tearer: Tearer = Tearer(self._scene, self._options, part(report, 0, 0.7), same_fill)
        self._layout = self._tearer.solver.retarget(self.shape, part(report, 0.7, 0.9))
        self._tearer.preview(self._layout)  # so that the first step finds the small layers ready
        report(1, "Done")

    def moved(self, steps: Any = None, drags: Any = None) -> "LiveTear":
        """Move objects, or drag the background.

        Args:
            steps: (objects, 2): how much further each object moves, in rows and columns. They are rounded
                to whole pixels. By default no object moves.
            drags: (N, 2, 2) pairs of (row, column): a point of the source's background, and its place in
                the result. They replace the present `drags`, which are kept by default.

        Returns:
            A new `LiveTear`. This one stays as it is.

        Raises:
            InputError: An argument cannot be used, or the move would fold the background.
        """
        steps, drags = self._checked(steps, drags)
        after = copy.copy(self)
        after._layout = self._tearer.moved(self._layout, steps, drags + 0.5)
        after.offsets = self.offsets + steps
        after.drags = drags
        return after

    def preview(self, steps: Any = None, drags: Any = None) -> Preview | None:
        """Draw what `moved` would give, quickly and at a reduced size.

        Args:
            steps: (objects, 2): how much further each object moves, in rows and columns. They are rounded
                to whole pixels. By default no object moves.
            drags: (N, 2, 2) pairs of (row, column): a point of the source's background, and its place in
                the result. They replace the present `drags`, which are kept by default.

        Returns:
            A `Preview`, or None if the quick solve folds the background.

        Raises:
            InputError: An argument cannot be used.
        """
        steps, drags = self._checked(steps, drags)
        places = self._layout.translations + steps
        layout = self._tearer.solver.recompose(self._layout, places, drags + 0.5, draft=True)
        return None if layout is None else Preview(self._tearer.preview(layout), self.shape)

    def result(self, progress: Progress | None = None) -> Result:
        """Render the present arrangement at full size.

        Args:
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            A `Result`, whose details are `TearDetails`.
        """
        report = steady(progress)
        edit = self._tearer.edit(self._layout, report)
        result = rendered(self._scene, edit, self._options, report, for_tearing(self._options))
        return finished(self._preparation.recorded(result, offsets=self.offsets, drags=self.drags), report)

    def object_at(self, point: Any) -> int | None:
        """Find the object that is in front at a place in the result.

        Args:
            point: A (row, column) of the result.

        Returns:
            The object's index in the options' `objects`, or None for the background.
        """
        return self._tearer.object_at(self._layout, np.asarray(point, float))

    def drags_with(self, point: Any, target: Any) -> Array:
        """Make the list of drags that also takes the background at `point` to `target`.

        An earlier drag of nearly the same place is left out, because the mesh could not meet both.

        Args:
            point: The (row, column) of the result at which the background is taken hold of.
            target: The (row, column) of the result to which it goes.

        Returns:
            (N, 2, 2): the present `drags` and the new one, to pass to `moved` or `preview`.
        """
        source = self._tearer.background_at(self._layout, np.asarray(point, float)) - 0.5
        is_apart = np.hypot(*(self.drags[:, 0] - source).T) > self._tearer.mesh.spacing
        return np.vstack([self.drags[is_apart], [[source, target]]])

    def _checked(self, steps: Any, drags: Any) -> tuple[Array, Array]:
        drags = self.drags if drags is None else checked_pairs(drags, "drags")
        steps = np.rint(checked_offsets(steps, len(self.offsets), "steps"))
        return steps, drags


def _fingerprint_of_fill(scene: Scene, options: Tear) -> bytes:
    """A digest of all that the fill depends on. The caller may have painted on the same arrays since."""
    arrays = [
        scene.image,
        scene.remove,
        options.source,
        options.touch_up,
        options.blend,
        options.avoid_subjects,
    ]
    for torn in options.objects:
        arrays += [torn.mask, torn.handles == "outline"]
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(b"none" if array is None else np.ascontiguousarray(array).tobytes())
    return digest.digest()
