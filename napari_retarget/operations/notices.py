"""Saying which options and maps an operation has no use for.

They are not warnings, because some programs pass such options and treat warnings as errors.
"""

from typing import Any

from ..core.options import Method, unused
from ..core.types import Shape
from ..mapping.scene import Scene
from ..mapping.stacks import Guide
from ..methods.auto.options import Auto
from ..methods.plain.options import Crop
from ..methods.seams.options import NOT_REMOVING, Seams
from ..methods.shiftmap.options import FOR_FILLING, FOR_REMOVING, FOR_RESIZING, ShiftMap
from ..methods.tear.options import Tear

NOT_FOLLOWING = "it applies only where motion is followed"


def for_resizing(options: Method, scene: Scene, shape: Shape) -> list[str]:
    if isinstance(options, ShiftMap):
        notices = unused(options, ["move_all"], "it applies only to removing an object")
        if scene.remove is None:
            return notices + unused(
                options, [*FOR_FILLING, "fill_transparent"], "nothing is marked for removal"
            )
        return notices + _for_transparency(options, scene)
    if isinstance(options, Seams) and scene.remove is None:
        return _for_carving(options, scene.shape, shape)
    if isinstance(options, Auto):
        return unused(options, ["path"], NOT_FOLLOWING)
    if isinstance(options, Crop):
        return unused(options, ["path", "centre"], NOT_FOLLOWING)
    if isinstance(options, Tear):
        return for_tearing(options)
    return []


def for_tearing(options: Tear) -> list[str]:
    if any(given.handles != "outline" for given in options.objects):
        return []
    return unused(options, ["may_crop"], "protected regions and objects held by their outline stay whole")


def _for_carving(options: Seams, source_shape: Shape, shape: Shape) -> list[str]:
    changes = [new - old for new, old in zip(shape, source_shape, strict=True)]
    if options.scale_first and max(changes) != 0:
        return unused(options, ["order", "step"], "only one side is left to shrink after scaling")
    notices = unused(options, ["scale_first"], "one side already has its size")
    if max(changes) <= 0:
        notices += unused(options, ["step"], "no side grows")
    if min(changes) >= 0:
        notices += unused(options, ["gradient_domain"], "no seam is removed, so there is no cut to hide")
    if 0 in changes:
        return notices + unused(options, ["order"], "only one side changes")
    if max(changes) > 0 and options.order != "height-first":
        return notices + unused(options, ["order"], f"{options.order} needs both sides to shrink")
    return notices


def for_importance(options: Method, importance: Any) -> list[str]:
    """A guide's importance gets no notice, because the caller did not ask for it."""
    if options.declaration.uses_importance or importance is None or isinstance(importance, Guide):
        return []
    return [f"The importance has no effect, because the method {options.name} does not weigh pixels."]


def for_amplifying(options: Seams) -> list[str]:
    always = unused(options, ["scale_first"], "amplifying always scales first")
    return always + unused(options, ["step"], "amplifying only removes seams")


def for_removing(options: Method, scene: Scene, keep_size: bool) -> list[str]:
    if isinstance(options, ShiftMap):
        notices = unused(options, FOR_RESIZING, "it applies only to resizing")
        return notices + _for_transparency(options, scene)
    notices = unused(options, NOT_REMOVING, "it applies only to resizing")
    return notices if keep_size else notices + unused(options, ["step"], "no seams are put back")


def for_arranging(options: ShiftMap) -> list[str]:
    """For `rearrange` and `compose` alike."""
    resizing = unused(options, FOR_RESIZING, "it applies only to resizing")
    return resizing + unused(options, FOR_REMOVING, "it applies only to removing an object")


def _for_transparency(options: ShiftMap, scene: Scene) -> list[str]:
    return [] if scene.alpha else unused(options, ["fill_transparent"], "the image has no opacity channel")
