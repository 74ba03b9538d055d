"""Writing pictures: whole or not at all."""

import secrets
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ..core.archive import replacing
from ..core.errors import Cancelled, InputError
from ..core.progress import Progress, silent
from .codecs import gif
from .formats import GIF, TIFF, Format, check_holds, fitted, format_of, written_shape
from .metadata import edit_note
from .metadata.model import COMMENT, Metadata, Text
from .picture import Picture
from .source import set_aside


def check_destination(path: Path, overwrite: bool, hint: str = ", or pass --overwrite") -> None:
    """Refuse, before any work is done, a path that should not or cannot be written."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name{hint}.")
    check_writable(path.parent)


def check_writable(folder: Path) -> None:
    """Only a trial shows it: permissions do not tell of read-only disks, quotas or network shares.

    `tempfile` is not used, because on Windows it tries other names for hours when it is denied.
    """
    trial = folder / f".{secrets.token_hex(4)}.partial"
    try:
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be written to: {error.strerror or error}.") from error


def write_picture(
    path: Path,
    picture: Picture,
    quality: int | None = None,
    strip_metadata: bool = False,
    progress: Progress = silent,
) -> list[str]:
    """Write `picture` in the format that the extension names, and return notices of all that is lost.

    Without a `quality`, a picture from a lossy file is written at about the quality that it had.
    `progress` is told of each frame of a clip, a TIFF or a clip's GIF. If it raises, nothing is written.
    """
    check_holds(path, picture, picture.shape)
    kind = format_of(path)
    notices = []
    if strip_metadata:
        if picture.metadata.profile:
            notices.append(
                "The ICC profile was stripped with the other metadata, so colours may look different."
            )
        picture = _bare(picture)
    elif left_out := dict.fromkeys(picture.metadata.left_out):
        notices.append(
            f"Left out, as it may show the original or cannot be carried over: {'; '.join(left_out)}."
        )
    if quality is not None and not ("quality" in kind.holds or (kind is TIFF and picture.is_lossy_as_tiff)):
        notices.append(
            f"The quality has no effect, because {path.name} is not written with lossy compression."
        )

    with ExitStack() as until_replaced, replacing(path) as temporary:
        if "video" in kind.holds:
            from .video import writing as video_writing

            picture, lost = fitted(picture, kind)
            notices += video_writing.write(
                temporary,
                kind.name,
                picture,
                written_shape(path, picture, picture.shape),
                quality,
                not strip_metadata,
                lost,
                progress,
            )
        else:
            with temporary.open("w+b") as file:
                lost = _write_at_any_cost(file, picture, kind, quality, progress)
        until_replaced.enter_context(set_aside(path))
    if lost:
        notices.append(f"{path.name} cannot hold {'; '.join(dict.fromkeys(lost))}.")
    return notices


def _write_at_any_cost(
    file: BinaryIO, picture: Picture, kind: Format, quality: int | None, progress: Progress
) -> list[str]:
    """Metadata that a library refuses does not cost the user the picture."""
    try:
        return _write(file, picture, kind, quality, progress)
    except Exception as error:
        is_fault_of_disk = isinstance(error, OSError) and error.errno is not None
        if is_fault_of_disk or isinstance(error, InputError | MemoryError | Cancelled):
            raise
        file.seek(0)
        file.truncate()
        plain = replace(_bare(picture), compression=None)
        return [*_write(file, plain, kind, quality, progress), f"this picture's metadata ({error})"]


def _write(
    file: BinaryIO, picture: Picture, kind: Format, quality: int | None, progress: Progress
) -> list[str]:
    picture, lost = fitted(picture, kind)
    picture = _with_edit_noted(picture, kind)
    if kind.encode is None:
        from .codecs import tiff_writing  # tifffile is slow to import

        return lost + tiff_writing.write(file, picture, quality, progress)
    if kind is GIF and picture.video is not None and picture.others:
        return lost + gif.write_frames(file, picture, progress)
    encoded = kind.encode(picture, quality)
    file.write(encoded.data)
    return lost + list(encoded.lost)


def _bare(picture: Picture) -> Picture:
    clip = picture.video and replace(picture.video, tags={})
    companions = tuple(map(_bare, picture.companions))
    return replace(picture, metadata=Metadata(), video=clip, companions=companions, is_edited=False)


def _with_edit_noted(picture: Picture, kind: Format) -> Picture:
    """A BMP has no place for it."""
    metadata = picture.metadata
    if picture.is_edited and "xmp" in kind.holds:
        metadata = replace(metadata, xmp=edit_note.with_edit_in_history(metadata.xmp))
    elif picture.is_edited:
        metadata = replace(metadata, texts=(*metadata.texts, Text(COMMENT, edit_note.SENTENCE)))
    return replace(picture, metadata=metadata)
