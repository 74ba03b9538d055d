"""A ZIP file with one JSON document. Its arrays, mappings, recipes and files are further members."""

import json
import math
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...core.archive import replacing
from ...core.errors import InputError
from ...core.lazy import frame_of, is_lazy
from ...core.progress import Progress
from ...core.types import AnyArray, Array
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings, load_either
from ...operations.recipe import Recipe

DOCUMENT = "project.json"
MOST_DOCUMENT_BYTES = 256 * 10**6
PIECE_BYTES = 16 * 2**20  # that are written between two reports
IN_MEMORY_BYTES = 64 * 2**20  # a larger array is read from its temporary file as it is needed


def write_bundle(path: Path, document: dict[str, Any], is_packed: bool, progress: Progress) -> None:
    """Whole or not at all. Without `is_packed`, it is larger and far quicker."""
    compression = zipfile.ZIP_DEFLATED if is_packed else zipfile.ZIP_STORED
    members: dict[str, Any] = {}

    def reference(value: Any) -> Any:
        """What JSON holds in place of a value that it cannot hold."""
        if isinstance(value, np.generic | np.ndarray) and value.ndim <= 1:
            return value.tolist()
        for kind, suffix in ((Mapping | Mappings, ".mapping"), (Recipe, ".json"), (Path, ".file")):
            if isinstance(value, kind):
                return member(value, suffix)
        return member(value, ".npy") if hasattr(value, "dtype") else str(value)

    def member(value: Any, suffix: str) -> dict[str, str]:
        name = next((name for name, known in members.items() if known is value), f"{len(members)}{suffix}")
        members[name] = value
        return {"$member": name}

    text = json.dumps(document, default=reference)
    if len(text) > MOST_DOCUMENT_BYTES:
        raise InputError(
            f"The points and shapes take over {MOST_DOCUMENT_BYTES // 10**6} MB, which is the limit."
        )
    with (
        replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", compression, compresslevel=1) as archive,
        tempfile.TemporaryDirectory() as folder,
    ):
        archive.writestr(DOCUMENT, text)
        for number, (name, value) in enumerate(members.items()):

            def report(share: float, number: int = number) -> None:
                progress((number + share) / len(members), "Saving the project")

            report(0)
            if name.endswith(".npy"):
                with archive.open(name, "w", force_zip64=True) as file:
                    _write_array(file, value, report)
            else:
                if not isinstance(value, Path):
                    value.save(Path(folder, name))
                    value = Path(folder, name)
                with value.open("rb") as content, archive.open(name, "w", force_zip64=True) as file:
                    shutil.copyfileobj(content, file)


def _write_array(file: IO[bytes], array: AnyArray, report: Any) -> None:
    """As `np.save`, but a lazy array is read piece by piece."""
    dtype, shape = np.dtype(array.dtype), tuple(map(int, array.shape))
    header = {"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    count = max(1, PIECE_BYTES // (math.prod(shape[1:]) * dtype.itemsize or 1))
    is_frames = is_lazy(array) and len(shape) > 2 and np.max(array.chunks[0]) == 1
    for start in range(0, shape[0], 1 if is_frames else count):
        report(start / shape[0])
        file.write(
            (frame_of(array, start) if is_frames else np.asarray(array[start : start + count])).tobytes()
        )


def read_document(path: Path) -> Any:
    """With references in place of the members. It is quick."""
    with zipfile.ZipFile(path) as archive:
        if archive.getinfo(DOCUMENT).file_size > MOST_DOCUMENT_BYTES:
            raise ValueError(f"{DOCUMENT} is far too large")
        return json.loads(archive.read(DOCUMENT))


def with_members(document: Any, path: Path, folder: Path, progress: Progress) -> Any:
    """The `document`, with the members that it refers to. They are unpacked into `folder`."""
    with zipfile.ZipFile(path) as archive:
        total, done = sum(one.file_size for one in archive.infolist()), 0
        if total > (free := shutil.disk_usage(folder).free):
            raise InputError(
                f"{path} needs {total / 1e9:.1f} GB in the temporary folder, which has {free / 1e9:.1f}. "
                "Make room there, or name another in the environment variable TMPDIR."
            )
        loaded: dict[str, Any] = {}

        def resolved(value: Any) -> Any:
            nonlocal done
            if isinstance(value, list):
                return [resolved(one) for one in value]
            if not isinstance(value, dict):
                return value
            if not isinstance(name := value.get("$member"), str):
                return {key: resolved(one) for key, one in value.items()}
            if name not in loaded:
                copy = folder / str(len(loaded))  # A member's name never becomes a path.
                with archive.open(name) as content, copy.open("wb") as file:
                    while piece := content.read(PIECE_BYTES):
                        done += file.write(piece)
                        progress(done / total, "Opening the project")
                loaded[name] = READERS[Path(name).suffix](copy)
            return loaded[name]

        return resolved(document)


def _read_array(path: Path) -> Array:
    is_large = path.stat().st_size > IN_MEMORY_BYTES
    array = np.load(path, mmap_mode="c", allow_pickle=False)  # Mapping it checks the size that it claims.
    return np.asarray(array) if is_large else np.array(array)


READERS: dict[str, Any] = {".npy": _read_array, ".mapping": load_either, ".json": Recipe.load, ".file": Path}
DAMAGE = KeyError, IndexError, TypeError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error
