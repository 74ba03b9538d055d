"""A warp that follows the mouse: the slow part is done once, and each step takes milliseconds."""

from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from ...core.checks import checked_shape
from ...core.options import Method
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray, Array, Shape
from ...fill.fill import cleared
from ...methods.registry import only
from ...methods.warp.options import Warp
from ...methods.warp.warper import DRAG_STEPS, Warper
from ...perception.content import perceived
from ..edits import rendered
from ..pick import MaskOrPick
from ..points import checked_pairs
from ..request import Request
from ..results import Preview, Result
from ..running import Preparation, finished
from ..source import Source


class LiveWarp:
    """A picture's scale-and-stretch mesh, ready to be deformed to one size after another.

    Each preview starts from the last one. A result is the one that `resize` gives. Calls from several
    threads take turns.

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

    References:
        Wang, Tai, Sorkine and Lee (2008), "Optimized Scale-and-Stretch for Image Resizing", §3.3.

    Example:
        >>> live = nr.LiveWarp(data.coffee())
        >>> live.preview((400, 500)).shape
        (400, 500)
        >>> live.result((400, 450)).image.shape
        (400, 450, 3)
    """

    def __init__(
        self,
        image: AnyArray,
        method: str | Method = Warp.name,
        protect: MaskOrPick | None = None,
        remove: MaskOrPick | None = None,
        importance: Any = None,
        progress: Progress | None = None,
        *,
        alpha: bool = False,
    ) -> None:
        request = Request(
            "resize",
            shape="100%x",
            method=only(method, Warp),
            protect=protect,
            remove=remove,
            importance=importance,
        )
        report = steady(progress)
        self._begin(Preparation.of(request, Source.of_image(image, alpha), part(report, 0, 0)), report)

    @classmethod
    def of(cls, preparation: Preparation, progress: Progress) -> "LiveWarp":
        """For a request to resize by a warp. This is internal."""
        live = cls.__new__(cls)
        live._begin(preparation, progress)
        return live

    def _begin(self, preparation: Preparation, progress: Progress) -> None:
        self._preparation = preparation
        self._options: Warp = preparation.arguments["method"]
        progress(0, "Measuring significance")
        looking = part(progress, 0, 0.6)
        self._scene = perceived(preparation.scene(looking), looking)
        self._filling, filled = cleared(self._scene, part(progress, 0.6, 0.9))
        self._warper = Warper(filled, self._options)
        self._warper.prepare_previews()
        self._lock = Lock()
        progress(1, "Done")

    def preview(self, shape: Shape, pins: Any = None, progress: Progress | None = None) -> Preview:
        """Take a few steps towards `shape`, and draw the picture at a reduced size.

        Args:
            shape: The (height, width) that the picture is being dragged to.
            pins: Pairs of (row, column): a point of the source, and its place in the result. They need
                not be met yet. By default they are those of the options.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            A `Preview`, whose details are `WarpDetails`.

        Raises:
            InputError: An argument cannot be used.
        """
        shape = checked_shape(shape)
        inside = self._pins(pins)
        inside[:, 1] = inside[:, 1].clip(0, np.subtract(shape, 1))
        with self._lock:
            solution = self._warper.solve(shape, inside, DRAG_STEPS, steady(progress))
            return Preview(self._warper.preview(solution), shape, self._warper.details(solution))

    def result(self, shape: Shape, pins: Any = None, progress: Progress | None = None) -> Result:
        """Solve to the end, and render at full size.

        Args:
            shape: The result's (height, width), in pixels.
            pins: (N, 2, 2) pairs of (row, column): a point of the source, and its place in the result. By
                default they are those of the options.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            A `Result`, whose details are `WarpDetails`.

        Raises:
            InputError: An argument cannot be used, or a pin cannot be met without folding the picture.
        """
        options = replace(self._options, pins=self._pins(pins))
        report = steady(progress)
        shape = checked_shape(shape)
        with self._lock:
            self._warper.start_afresh()
            solution = self._warper.solve(shape, options.pins, progress=part(report, 0, 0.3))
            edit = self._filling.then(self._warper.edit(solution))
        result = rendered(self._scene, edit, options, report)
        return finished(self._preparation.recorded(result, shape=shape, method=options), report)

    def revert(self) -> None:
        """Forget the previews since the last result, so that the next solve starts from that."""
        with self._lock:
            self._warper.go_back()

    def source_of(self, point: Any) -> Array:
        """Find the point of the source that the last result shows at a given place.

        Args:
            point: A (row, column) of the last result.

        Returns:
            (2,): the (row, column) in the source.
        """
        return self._warper.source_of(np.asarray(point, float))

    def _pins(self, pins: Any) -> Array:
        return checked_pairs(self._options.pins if pins is None else pins, "pins")
