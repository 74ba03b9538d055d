"""The options of multi-operator retargeting."""

from dataclasses import dataclass

from ...core.declaration import Declaration, Recipe
from ...core.options import Method, option

AUTOMATIC = -1


@dataclass(frozen=True)
class MultiOperator(Method):
    """Take seams out of one side and put seams into the other; then scale evenly, and crop."""

    name = "multiop"
    declaration = Declaration(
        perceives=True,
        recipes=(
            Recipe("multiop", "the multi-operator method", function="recipes.with_tried_counts", crops=True),
        ),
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
