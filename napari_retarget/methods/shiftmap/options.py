"""The options of shift-map editing."""

from dataclasses import dataclass, fields
from typing import Any

from ...core.declaration import Declaration, Strategy
from ...core.options import Method, free_option, option, point_lists
from ...stitching.options import StitchOptions

FOR_RESIZING = ("steps", "importance_weight", "across", "pin_borders", "subject_weight")
FOR_HOLES = ("margin", "shadow", "follow_edges", "lines")  # those that need something to be taken out
FOR_FILLING = (*FOR_HOLES, "mirror", "rotate", "rescale", "avoid_subjects", "seed")
FOR_REMOVING = ("move_all", "fill_transparent")


@dataclass(frozen=True)
class ShiftMap(Method):
    """Make the result from shifted pieces of the image, stitched where it shows least.

    Reference: Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing".

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> result = nr.resize(image, (100, 120), nr.ShiftMap(blend=False))
        >>> np.array_equal(result.image, result.mapping.apply(image))
        True
    """

    name = "shiftmap"
    declaration = Declaration(
        perceives=True,
        removes=True,
        # Enlarging would repeat things, which Auto's score does not see.
        strategies=(Strategy("shiftmap", "Cut out strips", function="strategies.shift"),),
    )

    blend: bool = option(
        True, "Smooth over the stitches. When off, every pixel is a copy of one in the input."
    )
    gradient_weight: float = option(
        2.0, "How much a stitch must match in edges, against colour.", bounds=(0, 100)
    )
    steps: int = option(
        1, "Resize in this many steps. More of them remove fewer whole objects.", bounds=(1, 100)
    )
    importance_weight: float = option(1.0, "How strongly resizing keeps what is important.", bounds=(0, 100))
    across: int = option(
        0,
        "How many pixels content may shift across the side that is resized, to keep slanted lines straight.",
        bounds=(0, 1000),
    )
    pin_borders: bool = option(
        True, "Keep the image's two ends when resizing, unless that would cut into a subject."
    )
    margin: int = option(0, "Grow what is removed by this many pixels, to catch its rim.", bounds=(0, 1000))
    mirror: bool = option(False, "Also fill from a mirrored copy of the image.")
    rotate: bool = option(False, "Also fill from copies of the image turned by quarter turns.")
    move_all: bool = option(False, "Let every pixel move, to close a hole or to make room for an object.")
    fill_transparent: bool = option(False, "Fill transparent areas too.")
    subject_weight: float = option(
        1.0,
        "What a stitch through a subject costs. At 0, as in the paper, pinned borders never yield.",
        bounds=(0, 100),
    )
    rescale: bool = option(False, "Also fill from a smaller and a larger copy of the image.")
    avoid_subjects: bool = option(
        True, "Fill only from what is like the hole's rim, and not from other subjects, heads or lettering."
    )
    follow_edges: bool = option(True, "Find the straight edges that run into a hole, and continue them.")
    shadow: bool = option(False, "Look for the shadows of masks too, and not only for those of clicks.")
    seed: int = option(0, "Each number gives another fill.", bounds=(0, 10**6))
    lines: Any = free_option(
        (),
        "Polylines of (row, column) that cross a hole. What lies along each outside the hole is continued.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "lines", point_lists(self.lines, "lines", range(2, 10**6)))

    @property
    def stitching(self) -> StitchOptions:
        """Those that a fill or an arrangement takes. This is internal."""
        return StitchOptions(**{field.name: getattr(self, field.name) for field in fields(StitchOptions)})
