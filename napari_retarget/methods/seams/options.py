"""The options of seam carving."""

from dataclasses import dataclass

from ...core.declaration import Declaration, Strategy
from ...core.options import Method, option

# The options that have no effect on a multi-size image, and on the removal of an object.
NOT_LIVE = ("order", "scale_first", "gradient_domain")
NOT_REMOVING = ("order", "scale_first")


@dataclass(frozen=True)
class Seams(Method):
    """Remove or insert the least noticeable paths of pixels.

    A seam is a connected path that crosses the image, with one pixel in each row or in each column.
    Removing the cheapest seam makes the image one pixel smaller, and doubling it makes the image one pixel
    larger. This suits pictures with plain or finely textured backgrounds, but it can bend straight lines.
    The result's `details` is a `SeamDetails`.

    Reference:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §3 and §4. The forward
        energy is from Rubinstein, Shamir and Avidan (2008), "Improved Seam Carving for Video Retargeting".

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> nr.resize(image, (100, 120), nr.Seams(energy="e1")).image.shape
        (100, 120, 3)
    """

    name = "seams"
    declaration = Declaration(
        removes=True,
        strategies=(Strategy("seams", "Carve seams", function="strategies.carve"),),
    )

    energy: str = option(
        "forward",
        "What a seam costs: the edges that its removal makes (forward), or a measure of the pixels under it.",
        choices=("forward", "e1", "e2", "entropy", "hog", "segmentation", "accumulated"),
    )
    order: str = option(
        "width-first",
        "Which seams go first when both sides shrink. The optimal order comes from the transport map.",
        choices=("width-first", "height-first", "alternating", "optimal"),
    )
    connectivity: int = option(
        1, "How many pixels a seam may move sideways at each step. 0 gives straight lines.", bounds=(0, 32)
    )
    step: float = option(
        0.5,
        "When enlarging, the most that one round of seams adds, as a share of the size.",
        bounds=(0.05, 1),
    )
    scale_first: bool = option(False, "Scale evenly first, and carve only the change of proportions.")
    gradient_domain: bool = option(
        False, "Carve the gradients, and rebuild the image from them to hide the cuts."
    )
