"""The options of multi-operator retargeting."""

from dataclasses import dataclass

from ...core.declaration import Declaration, Strategy
from ...core.options import Method, option

AUTOMATIC = -1  # as a number of seams, it lets the method choose


@dataclass(frozen=True)
class MultiOperator(Method):
    """Take seams out of one side and put seams into the other; then scale evenly, and crop.

    Removing seams from the side that is too long (direct seams) and inserting them into the other side
    (indirect seams) both bring the image nearer to the target's proportions. The method chooses the
    number of each that leaves the image most like the original, and a crop does the rest. The result's
    `details` is a `MultiOperatorDetails`.

    Reference:
        Luo, Zhang, Zhang and Yuan (2012), "Multi-operator image retargeting with automatic integration of
        direct and indirect seam carving", §4.4.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> nr.resize(image, (100, 100), nr.MultiOperator(direct=20)).image.shape
        (100, 100, 3)
    """

    name = "multiop"
    declaration = Declaration(
        perceives=True,
        strategies=(Strategy("multiop", "Carve, crop and scale", function="strategies.with_tried_counts"),),
    )

    direct: int = option(
        AUTOMATIC, "Seams to take out. -1 lets the method choose.", bounds=(AUTOMATIC, 100_000)
    )
    indirect: int = option(
        AUTOMATIC, "Seams to put into the other side. -1 lets it choose.", bounds=(AUTOMATIC, 100_000)
    )
    patch: int = option(
        16, "The side of the patches that results are compared by. 1 is by pixel.", bounds=(1, 64)
    )
    overlapping_patches: bool = option(False, "Compare overlapping patches, which is slower.")
    every_count: bool = option(False, "Try every number of seams, not only those after which artefacts grow.")
    spare_subjects: bool = option(
        True, "Keep seams out of what is important. When off, seams and crop are as in the paper."
    )
