"""What a method tells the rest of the program about itself, beside its options.

Functions are named as "module.function" within the method's own folder. They are imported at their first
use, so that the command line can list the methods without loading any of them.
"""

from typing import NamedTuple

TO_SUBJECTS = -1  # stands for a share of `cropping`: as far as leaves the subjects whole
TO_MARGINS = -2  # and this: only the margins that hold little


class Strategy(NamedTuple):
    """One way in which Auto tries a method.

    Attributes:
        name: For `Auto(candidate=name)`.
        title: What it does, in plain words, such as "Crop, then stretch".
        cropping: The share of the change of proportions that a crop makes before the method runs.
        function: Takes a `Task` and returns an `Edit`. By default the method runs with its default options.
        is_scalable: Whether it lays the picture out alike at every size of the same proportions. If not,
            it runs at the largest such size within the source, and its result is scaled.
    """

    name: str
    title: str
    cropping: float = 0
    function: str | None = None
    is_scalable: bool = False


class Declaration(NamedTuple):
    """How a method is called.

    Attributes:
        resize: Its entry point, which takes (scene, shape, options, progress) and returns an `Edit`.
        perceives: Whether its scene is to have subjects, heads and lettering, unless there is an importance.
        uses_importance: If not, a caller who gives one gets a notice.
        removes: Whether it leaves out `scene.remove` by itself. If not, those pixels are filled first.
        strategies: The ways in which Auto tries it.
    """

    resize: str = "resize.resize"
    perceives: bool = False
    uses_importance: bool = True
    removes: bool = False
    strategies: tuple[Strategy, ...] = ()
