"""The options of scale-and-stretch."""

from dataclasses import dataclass
from typing import Any

from ...core.declaration import TO_SUBJECTS, Declaration, Strategy
from ...core.options import Method, free_option, option, point_lists

_WARP = "strategies.warp"
_HOLD = "strategies.hold_subject"


@dataclass(frozen=True)
class Warp(Method):
    """Deform a mesh so that what matters is scaled evenly, and the rest is stretched.

    This is the method of Wang, Tai, Sorkine and Lee (2008), "Optimized scale-and-stretch for image
    resizing", §3. Nothing is cut away, so it suits pictures with plain areas that can take the distortion.

    Example:
        >>> pinned = nr.Warp(pins=[[(200, 300), (200, 220)]])
        >>> result = nr.resize(data.coffee(), (400, 450), pinned)
        >>> result.mapping.apply_points([(200, 300)]).round().tolist()
        [[200.0, 220.0]]
    """

    name = "warp"
    declaration = Declaration(
        perceives=True,
        strategies=(
            Strategy("crop-warp", "Crop, then stretch", 2 / 3, _WARP, is_scalable=True),
            Strategy("trim-warp", "Trim, then stretch", 1 / 3, _WARP, is_scalable=True),
            Strategy("warp", "Stretch", 0, _WARP, is_scalable=True),
            Strategy("crop-hold", "Crop, then stretch the background", TO_SUBJECTS, _HOLD, is_scalable=True),
            Strategy("trim-hold", "Trim, then stretch the background", 1 / 3, _HOLD, is_scalable=True),
            Strategy("hold", "Stretch the background", 0, _HOLD, is_scalable=True),
        ),
    )

    quads: int = option(
        2000, "About how many quads the mesh has, whatever the image's size.", bounds=(4, 20_000)
    )
    adaptive_mesh: bool = option(True, "Start from a mesh that is finer where the image is significant.")
    detect_lines: bool = option(False, "Find long straight lines, and keep them straight.")
    lines: Any = free_option(
        (), "Polylines of (row, column) in the source. Each of their segments stays straight."
    )
    pins: Any = free_option(
        (), "Pairs of (row, column): a point of the source, and where it must be in the result."
    )
    contrast: float = option(
        1.5, "The power to which significance is raised. It is 1 in the paper.", bounds=(0.1, 10)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "lines", point_lists(self.lines, "lines", range(2, 10**6)))
        object.__setattr__(self, "pins", point_lists(self.pins, "pins", range(2, 3)))
