"""`MultiSize`: seam carving to any size, live."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...core.archive import PathLike
from ...core.checks import checked_shape
from ...core.options import logger, unused
from ...core.progress import Progress, part, silent, steady
from ...core.types import AnyArray, Shape
from ...methods.registry import only
from ...methods.seams.multisize import SeamIndex
from ...methods.seams.multisize_file import Contents, read_multisize, write_multisize
from ...methods.seams.options import Seams
from ..edits import rendered
from ..pick import MaskOrPick
from ..request import Request
from ..results import Result
from ..running import Preparation, announce
from ..source import Source


@dataclass(frozen=True, eq=False, repr=False)
class MultiSize(SeamIndex):
    """An image with the order in which its pixels go, for resizing it live.

    Finding every seam takes a while, and is done once, by `build`. After that, `at` gives the image at
    another size without a search. `save` and `load` keep the work for later.

    Attributes:
        scene: A copy of the source, with its marks. It is internal.
        options: The `Seams` options with which the seams were found.
        clearing: The `Mapping` that takes out what is marked for removal, and restores the size. The index
            maps describe its output.
        exact: The index maps for changing one side, which give what `resize` gives. They are a pair
            (`horizontal`, `vertical`) of (H, W) int32 arrays that hold the number, from 0, of the seam
            that removes each pixel.
        consistent: The index maps for changing both sides, in the same form. In these, every horizontal
            seam meets every vertical seam exactly once.

    Reference:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §5 and the appendix.

    Example:
        >>> sizes = nr.MultiSize.build(data.coffee()[::4, ::4])
        >>> sizes.at((90, 120)).image.shape
        (90, 120, 3)
        >>> sizes.save("coffee.npz")
        >>> nr.MultiSize.load("coffee.npz").largest
        (150, 225)
    """

    _preparation: Preparation | None = None  # of the request that it was built for, unless it was loaded

    @classmethod
    def build(
        cls,
        image: AnyArray,
        method: str | Seams = Seams.name,
        protect: MaskOrPick | None = None,
        remove: MaskOrPick | None = None,
        importance: Any = None,
        progress: Progress | None = None,
        *,
        alpha: bool = False,
    ) -> "MultiSize":
        """Find all the seams of an image, in both directions.

        Args:
            image: (H, W) or (H, W, C), of any real dtype. It is copied.
            method: "seams", or `Seams` options. Their `order` has no effect here.
            protect: (H, W) mask. Seams cross its nonzero pixels last.
            remove: (H, W) mask. Its nonzero pixels appear at no size.
            importance: (H, W) graded map of what matters, which is added to the energy; or the name of a
                kind that `importance` makes.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.
            alpha: Whether the last channel is opacity.

        Returns:
            The multi-size image.

        Raises:
            InputError: An argument cannot be used, the options ask for `scale_first` or
                `gradient_domain`, or the marked pixels cannot be removed.
        """
        options, report = only(method, Seams), steady(progress)
        for notice in unused(options, ["order"], "a multi-size image takes its seams in one fixed order"):
            logger.warning(notice)
        request = Request(
            "multisize", shape="100%x", method=options, protect=protect, remove=remove, importance=importance
        )
        return cls.prepared(
            Preparation.of(request, Source.of_image(image, alpha), part(report, 0, 0)), report
        )

    @classmethod
    def prepared(cls, preparation: Preparation, progress: Progress) -> "MultiSize":
        """For a request of the operation "multisize". This is internal."""
        index = cls.of(preparation.scene(part(progress, 0, 0)), preparation.arguments["method"], progress)
        return replace(index, _preparation=preparation)

    @cached_property
    def _recorder(self) -> Preparation:
        scene = self.scene
        marks = {"protect": scene.protect, "remove": scene.remove, "importance": scene.importance}
        return self._preparation or Preparation.of(
            Request("multisize", shape="100%x", method=self.options, **marks),
            Source.of_image(scene.image, scene.alpha),
        )

    @property
    def shape(self) -> Shape:
        """The source's (height, width), in pixels."""
        return self.scene.shape

    @property
    def largest(self) -> Shape:
        """The largest (height, width) that is a look-up. Past it, `at` carves afresh, which is slower."""
        height = self.shape[0] + self._most_inserted(0)
        width = self.shape[1] + self._most_inserted(1)
        return height, width

    def at(self, shape: Shape) -> Result:
        """Give the image at another size.

        Seams are searched for afresh, which is slower, where the stored ones will not do: past `largest`,
        where new ones may spare protected pixels better, and to enlarge by the accumulated energy.

        Args:
            shape: The result's (height, width), in pixels.

        Returns:
            The resized image, with its mapping from the source. Its `details` is None. If a protected
            region lost its shape, a `RetargetWarning` says so, and so do the result's `warnings`.

        Raises:
            InputError: `shape` cannot be used.
        """
        shape = checked_shape(shape)
        result = rendered(self.scene, self.edit(shape), self.options, silent)
        announce(result)
        return self._recorder.recorded(result, shape=shape)

    def save(self, path: PathLike) -> None:
        """Write the image, its marks, its options and its index maps to one file, which `load` reads.

        Args:
            path: The file to write, as a NumPy .npz archive. No suffix is added, and an existing file is
                replaced.
        """
        write_multisize(path, Contents(self.scene, self.options, self.clearing, self.exact, self.consistent))

    @classmethod
    def load(cls, path: PathLike) -> "MultiSize":
        """Read a multi-size image from a file.

        Args:
            path: A file that `save` wrote.

        Returns:
            The multi-size image, which gives the same results as the one that was saved.

        Raises:
            InputError: The file is damaged, is of another kind, or is in a newer version of the format.
        """
        return cls(*read_multisize(path))

    def __repr__(self) -> str:
        return f"<MultiSize of {self.scene.image.shape} {self.scene.image.dtype}>"
