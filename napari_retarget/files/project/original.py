"""The file that a project's picture was opened from."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ..source import version_of


class Original(NamedTuple):
    path: str  # where the user had it
    sha256: str
    copy: Path | None  # the project's own
    is_as_stored: bool  # whether its reader ignored its orientation

    def unchanged(self, project: Path) -> Path | None:
        """The file, if it is where it was or beside the project, and has not changed."""
        places = Path(self.path), project.with_name(Path(self.path).name)
        return next((place for place in places if place.is_file() and sha256_of(place) == self.sha256), None)


def sha256_of(path: Path) -> str:
    return _sha256(path, version_of(path))


@lru_cache
def _sha256(path: Path, version: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
