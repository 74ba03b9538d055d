"""Letting the network look at a photograph while the command is still importing its libraries.

The imports take most of a second on one core, and the network's pass takes nearly as long on another.
The edit then finds the features among those that are remembered. If it reads the file otherwise, it
only has to look again.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from threading import Thread, main_thread
from typing import TYPE_CHECKING

from ..core.errors import Cancelled
from ..core.libraries import Deferred
from ..core.machine import importing, thread_count

if TYPE_CHECKING:
    from PIL.Image import Image

FORMATS = "JPEG", "PNG"
MOST_PIXELS = 25_000_000  # of a picture that is worth reading twice
SWITCH_SECONDS = 0.0002  # The network takes Python's lock hundreds of times, and imports seldom let go of it.
LIBRARIES = "napari_retarget.cli.batches", "napari_retarget.perception.content", "scipy.ndimage"
UNUSED_PARTS_OF_NUMPY = "f2py", "testing"  # SciPy fetches all of NumPy's names, which would import these.


def look_ahead(sources: list[Path]) -> None:
    """Import the libraries, while another thread shows the network the source.

    It starts no download, and does nothing for a batch, or in a process that has its libraries.
    Two parts of NumPy that no edit uses are left until somebody asks for them.
    """
    if len(sources) > 1 or thread_count() < 2 or "numba" in sys.modules:
        return
    import numpy as np

    from ..numerics.blas import one_blas_thread
    from ..perception.network import weights

    for name in UNUSED_PARTS_OF_NUMPY:
        vars(np).setdefault(name, Deferred(f"numpy.{name}"))
    if weights.DINO.needs_download or (photograph := _photograph(sources[0])) is None:
        return
    # The search for BLAS's libraries must be over before another thread loads any.
    with _sharing_the_interpreter(), one_blas_thread():
        Thread(target=_look, args=(photograph,)).start()
        for name in LIBRARIES:
            import_module(name)


@contextmanager
def _sharing_the_interpreter() -> Iterator[None]:
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_SECONDS)
    importing.set()
    try:
        yield
    finally:
        importing.clear()
        sys.setswitchinterval(usual_interval)


def _photograph(path: Path) -> "Image | None":
    """The opened file, if it is a plain photograph. The edit says what is wrong with any other."""
    from PIL import Image

    with suppress(Exception):
        if path.is_file():
            image = Image.open(path, formats=FORMATS)
            if image.mode == "RGB" and image.width * image.height <= MOST_PIXELS:
                return image
            image.close()
    return None


def _look(photograph: "Image") -> None:
    import numpy as np
    from PIL import ImageOps

    from ..perception.network.features import features_of

    def while_the_command_runs(fraction: float, stage: str) -> None:
        if not main_thread().is_alive():
            raise Cancelled

    with suppress(Exception), photograph:
        features_of(np.asarray(ImageOps.exif_transpose(photograph)), False, while_the_command_runs)
