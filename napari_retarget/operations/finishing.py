"""From a method's answer to the caller's result."""

import warnings
from collections.abc import Sequence

from ..core.errors import RetargetWarning
from ..core.options import Method, logger
from ..core.progress import Progress, part
from ..mapping.result import Edit, Result
from ..mapping.scene import Scene

LOOKED = 0.2  # the share of the progress bar that looking at the picture takes
SOLVED = 0.9  # the share of the progress bar that comes before rendering


def rendered(
    scene: Scene, edit: Edit, options: Method, progress: Progress, notices: Sequence[str] = ()
) -> Result:
    """The result of `edit`. Its warnings are given in the name of the caller's caller."""
    image = edit.picture
    if image is None:
        image = edit.mapping.apply(scene.image, alpha=scene.alpha, progress=part(progress, SOLVED, 1))
    progress(1.0, "Done")
    for warning in edit.warnings:
        warnings.warn(warning, RetargetWarning, stacklevel=3)
    notices = (*notices, *edit.notices)
    for notice in notices:
        logger.warning(notice)
    perception = scene.perception or edit.perception
    return Result(image, edit.mapping, options, edit.details, edit.warnings, perception, notices)
