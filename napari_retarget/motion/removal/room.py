"""Whether the temporary folder has room for a removal."""

import math
import shutil
import tempfile

from ...core.errors import InputError
from ...mapping.clip import Clip

BOOKKEEPING = 5  # bytes for each pixel that is filled, beside two copies of its values


def check_room(clip: Clip, pixel_count: int) -> None:
    """`pixel_count` is that of the holes of all frames."""
    needed = pixel_count * (BOOKKEEPING + 2 * math.prod(clip.frames.shape[3:]) * clip.frames.dtype.itemsize)
    folder = tempfile.gettempdir()
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"This removal needs about {needed / 1e6:,.0f} MB of temporary files, and {folder} has room for "
            f"{free / 1e6:,.0f} MB. Make room there, or name another folder in the variable TMPDIR."
        )
