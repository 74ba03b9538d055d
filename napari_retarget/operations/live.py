"""Edits that follow the mouse: the slow part is done once, and each step after it takes milliseconds."""

import copy
import hashlib
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from ..core.checks import checked_shape
from ..core.errors import InputError
from ..core.options import Method, point_lists
from ..core.progress import Progress, part, steady
from ..core.types import Array, Shape
from ..mapping.result import Preview, Result
from ..mapping.scene import Scene
from ..methods.registry import only
from ..methods.shiftmap.fill import cleared
from ..methods.tear.options import Tear
from ..methods.tear.tearer import NO_DRAGS, Tearer
from ..methods.warp.options import Warp
from ..methods.warp.warper import DRAG_STEPS, Warper
from ..perception.content import perceived
from ..perception.maps import scene_with_importance
from .finishing import rendered


class LiveWarp:
    """A picture's scale-and-stretch mesh, ready to be deformed to one size after another.

    Each solve starts from the last one (Wang et al. 2008, §3.3). Calls from several threads take turns.

    Args:
        image: (H, W) or (H, W, C), of any real dtype.
        method: "warp", or `Warp` options.
        protect: (H, W) mask of what keeps its shape.
        remove: (H, W) mask of what is filled in first.
        importance: (H, W) map of what matters, or the name of a kind.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Raises:
        InputError: An argument cannot be used.

    Example:
        >>> live = nr.LiveWarp(data.coffee())
        >>> live.preview((400, 500)).shape
        (400, 500)
        >>> live.result((400, 450)).image.shape
        (400, 450, 3)
    """

    def __init__(
        self,
        image: Any,
        method: str | Method = Warp.name,
        protect: Any = None,
        remove: Any = None,
        importance: Any = None,
        progress: Progress | None = None,
        *,
        alpha: bool = False,
    ) -> None:
        self._options = only(method, Warp)
        report = steady(progress)
        report(0, "Measuring significance")
        looking = part(report, 0, 0.6)
        self._scene = perceived(
            scene_with_importance(image, alpha, protect, remove, importance, looking), looking
        )
        self._filling, filled = cleared(self._scene, part(report, 0.6, 0.9))
        self._warper = Warper(filled, self._options)
        self._warper.prepare_previews()
        self._turn = Lock()
        report(1, "Done")

    def preview(self, shape: Shape, pins: Any = None, progress: Progress | None = None) -> Preview:
        """Take a few steps towards `shape`, and draw the picture at a reduced size.

        Args:
            shape: The (height, width) that the picture is being dragged to.
            pins: Pairs of (row, column): a point of the source, and its place in the result. They need
                not be met yet. By default they are those of the options.
            progress: As for the class.

        Returns:
            A `Preview`, whose details are `WarpDetails`.
        """
        shape = checked_shape(shape)
        inside = self._pins(pins)
        inside[:, 1] = inside[:, 1].clip(0, np.subtract(shape, 1))
        with self._turn:
            solution = self._warper.solve(shape, inside, DRAG_STEPS, steady(progress))
            return Preview(self._warper.preview(solution), shape, self._warper.details(solution))

    def result(self, shape: Shape, pins: Any = None, progress: Progress | None = None) -> Result:
        """Solve to the end and render at full size. The arguments are those of `preview`.

        Returns:
            A `Result`, as from `resize`.

        Raises:
            InputError: A pin cannot be met without folding the picture.
        """
        options = replace(self._options, pins=self._pins(pins))
        report = steady(progress)
        with self._turn:
            solution = self._warper.solve(checked_shape(shape), options.pins, progress=part(report, 0, 0.3))
            edit = self._filling.then(self._warper.edit(solution))
        return rendered(self._scene, edit, options, report)

    def revert(self) -> None:
        """Forget the previews since the last result, so that the next solve starts from that."""
        with self._turn:
            self._warper.go_back()

    def source_of(self, point: Any) -> Array:
        """The (row, column) in the source that the last result shows at the (row, column) `point`."""
        return self._warper.source_of(np.asarray(point, float))

    def _pins(self, pins: Any) -> Array:
        pairs = self._options.pins if pins is None else point_lists(pins, "pins", range(2, 3))
        return np.array(pairs, float).reshape(-1, 2, 2)


class LiveTear:
    """A picture torn into objects and a filled background, ready to be recomposed (Wong and Low 2012).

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

    Example:
        >>> rocket = np.zeros((427, 640), bool)
        >>> rocket[120:410, 300:345] = True
        >>> live = nr.LiveTear(data.rocket(), nr.Tear([nr.TearObject(rocket)]))
        >>> live.moved([(0, 30)]).object_at((200, 360))
        0
    """

    def __init__(
        self,
        image: Any,
        method: Tear,
        shape: Shape | None = None,
        remove: Any = None,
        *,
        earlier: "LiveTear | None" = None,
        progress: Progress | None = None,
        alpha: bool = False,
    ) -> None:
        self._options = only(method, Tear)
        self._scene = Scene.checked(image, alpha, remove=remove)
        self.shape = self._scene.shape if shape is None else checked_shape(shape)
        self.offsets: Array = np.zeros((len(self._options.objects), 2))
        self.drags: Array = NO_DRAGS
        report = steady(progress)

        self._fingerprint: bytes = _fingerprint_of_fill(self._scene, self._options)
        lender = (
            earlier._tearer if earlier is not None and earlier._fingerprint == self._fingerprint else None
        )
        self._tearer: Tearer = Tearer(self._scene, self._options, part(report, 0, 0.7), lender)
        self._layout = self._tearer.solver.retarget(self.shape, part(report, 0.7, 0.9))
        self._tearer.preview(self._layout)  # so that the first step finds the small layers ready
        report(1, "Done")

    def moved(self, steps: Any = None, drags: Any = None) -> "LiveTear":
        """The same picture, recomposed.

        Args:
            steps: (rows, columns) for each object: how much further it moves.
            drags: Pairs of (row, column) that take the place of `drags`.

        Raises:
            InputError: The move would fold the background.
        """
        steps, drags = self._checked(steps, drags)
        after = copy.copy(self)
        after._layout = self._tearer.moved(self._layout, steps, drags + 0.5)
        after.offsets = self.offsets + steps
        after.drags = drags
        return after

    def preview(self, steps: Any = None, drags: Any = None) -> Preview | None:
        """What `moved` would give, drawn at a reduced size; or None, if a quick solve folds it."""
        steps, drags = self._checked(steps, drags)
        places = self._layout.translations + steps
        layout = self._tearer.solver.recompose(self._layout, places, drags + 0.5, draft=True)
        return None if layout is None else Preview(self._tearer.preview(layout), self.shape)

    def result(self, progress: Progress | None = None) -> Result:
        """Render at full size. The result's details are `TearDetails`."""
        report = steady(progress)
        return rendered(self._scene, self._tearer.edit(self._layout, report), self._options, report)

    def object_at(self, point: Any) -> int | None:
        """The number of the front object at a (row, column) of the result, or None for the background."""
        return self._tearer.object_at(self._layout, np.asarray(point, float))

    def drags_with(self, point: Any, target: Any) -> Array:
        """`drags`, and one that takes the background at `point` of the result to `target`.

        An earlier drag of nearly the same place is left out, because the mesh could not meet both.
        """
        source = self._tearer.background_at(self._layout, np.asarray(point, float)) - 0.5
        is_apart = np.hypot(*(self.drags[:, 0] - source).T) > self._tearer.mesh.spacing
        return np.vstack([self.drags[is_apart], [[source, target]]])

    def _checked(self, steps: Any, drags: Any) -> tuple[Array, Array]:
        pairs = (
            self.drags if drags is None else np.reshape(point_lists(drags, "drags", range(2, 3)), (-1, 2, 2))
        )
        if steps is None:
            return np.zeros_like(self.offsets), pairs
        (moves,) = point_lists([steps], "steps", range(10**6))
        if len(moves) != len(self.offsets):
            raise InputError(f"There are {len(moves)} steps for {len(self.offsets)} objects. Give one each.")
        return np.rint(np.reshape(moves, (-1, 2))), pairs


def _fingerprint_of_fill(scene: Scene, options: Tear) -> bytes:
    """A digest of all that the fill depends on. The caller may have painted on the same arrays since."""
    arrays = [scene.image, scene.remove, options.source, options.touch_up, options.blend]
    for torn in options.objects:
        arrays += [torn.mask, torn.handles == "outline"]
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(b"none" if array is None else np.ascontiguousarray(array).tobytes())
    return digest.digest()
