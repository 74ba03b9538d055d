"""Which files a batch reads, and where it writes each."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from ..core.errors import InputError
from ..files.formats import CLIP_FORMATS, FORMATS, GIF, TIFF, format_of
from ..files.video import containers
from .terminal import say

AnyPath = TypeVar("AnyPath", bound=PurePath)


def shortened(path: Path) -> str:
    """From the current folder, unless it is on another of Windows' drives."""
    try:
        return os.path.relpath(path)
    except ValueError:
        return str(path)


def nearest_existing(folder: Path) -> Path:
    return next(candidate for candidate in (folder, *folder.parents) if candidate.exists())


def is_batch(sources: list[Path], output: Path) -> bool:
    return len(sources) > 1 or sources[0].is_dir() or _is_pattern(sources[0], output) or output.is_dir()


def _is_pattern(path: Path, output: Path | None = None) -> bool:
    """A missing file with brackets in its name is no pattern if the output names an image."""
    wild = "*?" if output is not None and output.suffix.lower() in FORMATS else "*?["
    return not path.exists() and any(mark in str(path) for mark in wild)


def _suffixes(extension: str | None) -> set[str]:
    """Of the files to take from a folder. Clips are taken if they can be read, and will stay clips."""
    kind = FORMATS.get("." + extension.lstrip(".").lower()) if extension else None
    takes_clips = containers.is_installed() and kind in (None, GIF, TIFF, *CLIP_FORMATS.values())
    return set(FORMATS) if takes_clips else FORMATS.keys() - CLIP_FORMATS.keys()


def input_files(sources: list[Path], extension: str | None) -> list[Path]:
    suffixes, files = _suffixes(extension), []
    for source in sources:
        if source.is_dir() or _is_pattern(source):
            found = source.iterdir() if source.is_dir() else map(Path, glob.glob(str(source), recursive=True))  # noqa: PTH207
            visible = sorted(file for file in found if file.is_file() and not file.name.startswith("."))
            files += [file for file in visible if file.suffix.lower() in suffixes]
            if others := [file.name for file in visible if file.suffix.lower() not in suffixes]:
                say(f"Left out for their extensions: {len(others)} in {source}, such as {others[0]}.")
            if not containers.is_installed() and any(
                Path(name).suffix.lower() in CLIP_FORMATS for name in others
            ):
                say("Clips need the extra [video]. Run: pip install av")
        else:
            files.append(source)
    if not files:
        raise InputError(f"There is no image in {', '.join(map(str, sources))}.")
    return list(dict.fromkeys(Path(os.path.abspath(file)) for file in files))  # noqa: PTH100


def outputs_of(files: list[Path], folder: Path, extension: str | None) -> dict[Path, Path]:
    """Each keeps its place below the inputs' common folder."""
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in FORMATS):
        raise InputError(f"{folder} is not a folder. A batch needs one to write into.")
    folder = folder.resolve()
    suffix = "." + extension.lstrip(".") if extension else None
    if suffix:
        format_of(Path("--format " + suffix))
    root = _common_folder(files)
    root = root and root.resolve()
    if root is not None and folder != root and folder.is_relative_to(root):
        files = [file for file in files if not file.resolve().is_relative_to(folder)]  # earlier results
    common = _common_folder(files)
    outputs = {file: folder / _place(file, common).with_suffix(suffix or file.suffix) for file in files}
    if outputs.keys() & set(outputs.values()) or (folder == root and not suffix):
        raise InputError("The results would replace their inputs. Write them into another folder.")
    output, count = Counter(outputs.values()).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} inputs would all be written to {output}. Leave out --format, or rename them."
        )
    return outputs


def _common_folder(files: Sequence[AnyPath]) -> AnyPath | None:
    """None if they are on different drives."""
    shared = [folder for folder in files[0].parents if all(folder in file.parents for file in files)]
    return shared[0] if shared else None


def _place(file: PurePath, common: PurePath | None) -> PurePath:
    """Where its output goes, within the output folder. Each of several drives gets a folder there."""
    if common is not None:
        return file.relative_to(common)
    drive = re.sub(r"\W+", "_", file.drive).strip("_")
    return drive / file.relative_to(file.anchor)
