"""The options of tearable warping."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...core.declaration import Declaration, Strategy
from ...core.errors import InputError
from ...core.options import Method, free_option, option, point_lists

HANDLE_KINDS = ("foot", "none", "outline")


@dataclass(frozen=True, eq=False)
class TearObject:
    """An object that is kept whole while the background is warped.

    Its handles are the parts of its outline that stay attached to the background. The rest may tear
    away (Wong and Low 2012, "Tearable image warping for extreme image retargeting", §4.2.2).

    Attributes:
        mask: (H, W). Nonzero pixels are the object.
        handles: Polylines of (row, column) in the source, at which it touches its surroundings.
            Points that are not all on a line make a rigid handle, which keeps its shape. Others make
            a relaxed handle, which is attached only at its middle. Or give "foot" for a rigid handle
            along its base, "outline" for one all around, or "none".
        scale: The factor by which it is scaled in the result, from 0.01 to 100.
        may_crop: Whether the result's frame may cut it off (§6). Its handles stay in the picture.
            Otherwise it is kept inside, and is shrunk if it does not fit.

    Raises:
        InputError: The handles, the scale or `may_crop` cannot be used.

    Example:
        >>> rocket = np.zeros((427, 640), bool)
        >>> rocket[120:410, 300:345] = True
        >>> smaller = nr.TearObject(rocket, handles=[[(409, 300), (409, 344)]], scale=0.8)
        >>> nr.resize(data.rocket(), (427, 400), nr.Tear([smaller])).details.scales.tolist()
        [0.8]
    """

    mask: Any
    handles: Any = "foot"
    scale: float = 1.0
    may_crop: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.handles, str) and self.handles in HANDLE_KINDS):
            object.__setattr__(self, "handles", point_lists(self.handles, "handles", range(1, 10**6)))
        if not isinstance(self.scale, Real) or not 0.01 <= self.scale <= 100:
            raise InputError(f"An object's scale is {self.scale!r}. Expected a number from 0.01 to 100.")
        if not isinstance(self.may_crop, bool):
            raise InputError(f"An object's may_crop is {self.may_crop!r}. Expected True or False.")
        if self.may_crop and self.handles == "outline":
            raise InputError(
                "An object that is held by its whole outline cannot be cropped, because handles stay in the "
                "picture. Give it another handle, or leave out may_crop."
            )


@dataclass(frozen=True, eq=False)
class Tear(Method):
    """Cut the objects out, warp the background, and put them back on their handles.

    This is the method of Wong and Low (2012), "Tearable image warping for extreme image retargeting",
    §4. It suits pictures with a few distinct objects, whose background can take the distortion.

    Example:
        >>> rocket = np.zeros((427, 640), bool)
        >>> rocket[120:410, 300:345] = True
        >>> result = nr.resize(data.rocket(), (427, 400), nr.Tear([nr.TearObject(rocket)]))
        >>> bool(result.mapping.apply_labels(rocket).sum() == rocket.sum())
        True
    """

    name = "tear"
    declaration = Declaration(
        uses_importance=False,
        removes=True,
        strategies=(Strategy("tear", "Stretch behind the subject", function="strategies.tear_subjects"),),
    )

    objects: Any = free_option((), "A list of `TearObject`, from back to front.")
    overlap: bool = option(False, "Let objects overlap, the later in front, instead of shrinking them.")
    blend: bool = option(
        True, "Smooth over the stitches. When off, every pixel comes from one place in the input."
    )
    detect_lines: bool = option(False, "Find long straight lines, and keep them straight.")
    vertices: int = option(500, "About how many vertices the mesh has.", bounds=(4, 5000))
    lines: Any = free_option(
        (), "Polylines of (row, column) in the background. Their segments stay straight."
    )
    source: Any = free_option(None, "(H, W) mask of where the background may be filled from.")
    touch_up: Any = free_option(
        None, "(H, W) mask of parts of that fill to do again, from what surrounds them."
    )
    may_crop: bool = option(
        False, "Let the frame cut off any object, up to its handles, instead of moving or shrinking it."
    )
    avoid_subjects: bool = option(
        True, "Fill only from what is like the hole's rim, and not from other subjects, heads or lettering."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.objects, list | tuple) or not all(
            isinstance(given, TearObject) for given in self.objects
        ):
            raise InputError("The option objects must be a list of TearObject(mask, handles).")
        object.__setattr__(self, "objects", tuple(self.objects))
        object.__setattr__(self, "lines", point_lists(self.lines, "lines", range(2, 10**6)))
