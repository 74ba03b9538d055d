"""What a method tells the rest of the program about itself, beside its options.

Functions are named as "module.function" within the method's own folder. They are imported at their first
use, so that the command line can list the methods without loading any of them.
"""

from typing import NamedTuple


class Strategy(NamedTuple):
    """One way in which Auto tries a method.

    Attributes:
        name: For `Auto(candidate=name)`.
        description: Completes the sentence "Chose …".
        cropping: The share of the change of proportions that a crop makes before the method runs.
        function: Takes a `Task` and returns an `Edit`. By default the method runs with its default options.
        crops: Whether the method crops by itself. What crops is not tried when no side shrinks.
        may_enlarge: Whether it is tried when a side grows.
    """

    name: str
    description: str
    cropping: float = 0
    function: str | None = None
    crops: bool = False
    may_enlarge: bool = True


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
