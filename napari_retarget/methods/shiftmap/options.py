"""The options of shift-map editing, and the descriptions of what to move and to place."""

from dataclasses import dataclass
from typing import Any

from ...core.declaration import Declaration, Recipe
from ...core.options import Method, free_option, option, point_lists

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
    shadow: bool = option(False, "Also remove the shadow that an object casts on the ground.")
    seed: int = option(0, "Each number gives another fill.", bounds=(0, 10**6))
    lines: Any = free_option(
        (),
        "Polylines of (row, column) that cross a hole. What lies along each outside the hole is continued.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "lines", point_lists(self.lines, "lines", range(2, 10**6)))


@dataclass(frozen=True, eq=False)
class Move:
    """An object for `rearrange` to move or to copy.

    It is flipped, scaled and turned about the centre of its mask's bounding box, in that order, and then
    shifted. Unless blending is off, its edge is matted onto the new background.

    Reference: Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.2.

    Attributes:
        mask: (H, W), true on the object. It may hold a little background around it too.
        offset: How far it moves, in (rows, columns) of pixels. A part of it may leave the image.
        copy: Whether it also stays where it was.
        scale: Its new size, as a multiple of the old one, from 0.01 to 100.
        angle: How far it turns, in degrees anticlockwise on screen.
        flip: Whether its left and right are swapped.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> mask = np.zeros((100, 150), bool)
        >>> mask[10:30, 10:30] = True
        >>> result = nr.rearrange(image, [nr.Move(mask, (60, 0))])
        >>> np.array_equal(result.image[72:88, 12:28], image[12:28, 12:28])  # all but its edge
        True
        >>> result = nr.rearrange(image, [nr.Move(mask, (60, 0), scale=2, flip=True)])
        >>> result.mapping.apply_points([(19.5, 15)]).round(1).tolist()
        [[79.5, 28.5]]
    """

    mask: Any
    offset: tuple[int, int]
    copy: bool = False
    scale: float = 1.0
    angle: float = 0.0
    flip: bool = False


@dataclass(frozen=True, eq=False)
class Placement:
    """An image, or a part of one, for `compose` to put on its canvas.

    Reference: Pritch, Kav-Venaki and Peleg (2009), "Shift-Map Image Editing", §4.4.

    Attributes:
        source: The image's place in the list of images, from 0.
        mask: True on the part to place, with that image's (H, W). With None, the whole image is placed
            as far as it fits, beneath any parts.
        offset: Where the image's top left pixel lies on the canvas, in (rows, columns) of pixels.

    Example:
        >>> coffee, cat = data.coffee()[::4, ::4], data.chelsea()[::4, ::4]
        >>> eye = np.zeros(cat.shape[:2], bool)
        >>> eye[20:40, 30:55] = True
        >>> placements = [nr.Placement(0), nr.Placement(1, eye, (50, 0))]
        >>> result = nr.compose([coffee, cat], placements, (100, 150))
        >>> np.array_equal(result.image[70:90, 30:55], cat[20:40, 30:55])
        True
    """

    source: int
    mask: Any = None
    offset: tuple[int, int] = (0, 0)

    @classmethod
    def centred(cls, image_shape: tuple[int, ...], shape: tuple[int, int]) -> "Placement":
        """Place the whole first image in the middle of a canvas.

        Args:
            image_shape: The image's shape, which starts with (rows, columns).
            shape: The canvas's (rows, columns).

        Returns:
            A placement of image 0, with no mask.

        Example:
            >>> nr.Placement.centred((100, 150, 3), (120, 200)).offset
            (10, 25)
        """
        top = (shape[0] - image_shape[0]) // 2
        left = (shape[1] - image_shape[1]) // 2
        return cls(0, None, (top, left))
