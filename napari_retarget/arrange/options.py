"""The descriptions of what to move and to place."""

from dataclasses import dataclass
from typing import Any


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
        shadow: (H, W) mask of its cast shadow, which goes along as a darkening of the new ground. That of a
            `Pick` is found without it.
        rim: How many pixels around it are filled too at its old place, from 0 to 1000. A `Pick` has its own.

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

    mask: Any  # or a `Pick`, which this layer does not know
    offset: tuple[int, int]
    copy: bool = False
    scale: float = 1.0
    angle: float = 0.0
    flip: bool = False
    shadow: Any = None
    rim: int = 0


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
