"""The options of shift-map editing, and the descriptions of what to move and to place."""

from dataclasses import dataclass
from typing import Any

from ...core.declaration import Declaration, Recipe
from ...core.options import Method, option

FOR_RESIZING = ("steps", "importance_weight", "across", "pin_borders", "subject_weight")
FOR_FILLING = ("margin", "mirror", "rotate")
FOR_REMOVING = ("move_all", "fill_transparent")


@dataclass(frozen=True)
class ShiftMap(Method):
    """Make the result from shifted pieces of the image, stitched where it shows least."""

    name = "shiftmap"
    declaration = Declaration(
        perceives=True,
        removes=True,
        # Enlarging would repeat things, which Auto's score does not see.
        recipes=(Recipe("shiftmap", "a shift-map", function="recipes.scale_and_shift", may_enlarge=False),),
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
        0, "How many pixels content may shift across the side that is resized.", bounds=(0, 1000)
    )
    pin_borders: bool = option(
        True, "Keep the image's two ends when resizing, unless that would cut into a subject."
    )
    margin: int = option(0, "Grow what is removed by this many pixels, to catch its rim.", bounds=(0, 1000))
    mirror: bool = option(False, "Also fill from a mirrored copy of the image.")
    rotate: bool = option(False, "Also fill from copies of the image turned by quarter turns.")
    move_all: bool = option(False, "Let every pixel move to close the hole, not only those in it.")
    fill_transparent: bool = option(False, "Fill transparent areas too.")
    subject_weight: float = option(
        1.0,
        "What a stitch through a subject costs. At 0, as in the paper, pinned borders never yield.",
        bounds=(0, 100),
    )


@dataclass(frozen=True, eq=False)
class Move:
    """An object, as a mask with a little background around it, and how far it moves in (rows, columns)."""

    mask: Any
    offset: tuple[int, int]
    copy: bool = False  # whether it also stays where it was


@dataclass(frozen=True, eq=False)
class Placement:
    """A part of one of several images, moved by `offset` (rows, columns) onto a canvas.

    `source` is that image's place in the list. With no `mask`, the whole image is placed, as far as it fits.
    """

    source: int
    mask: Any = None
    offset: tuple[int, int] = (0, 0)

    @classmethod
    def centred(cls, image_shape: tuple[int, ...], shape: tuple[int, int]) -> "Placement":
        """The whole first image, in the middle of a canvas of `shape`."""
        return cls(0, None, ((shape[0] - image_shape[0]) // 2, (shape[1] - image_shape[1]) // 2))
