"""Writing a record, as docs/records.md describes it."""

import csv
import json
import secrets
import shutil
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.archive import PathLike
from ...core.errors import InputError, RetargetWarning
from ...core.lazy import lazy_frames, with_axes_moved
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray, Array
from ...core.version import VERSION as RELEASE
from ...mapping.mapping import Mapping as OneMapping
from ...mapping.mappings import Mappings
from ...mapping.stacks import Stack
from ...operations.alterations import Alterations, Kind
from ...operations.recipe import Recipe
from ...operations.request import Request
from ...operations.results import Result, StackResult
from ...operations.source import Source
from ...operations.traces import Trace
from ..picture import Picture
from ..writing import check_writable, write_picture
from .methods import methods_text
from .pixels import checksum, plain_picture, result_picture

FORMAT = "napari-retarget record"
VERSION = 1
MANIFEST = "record.json"
LONGEST_NAME = 60  # characters of a layer's name that its file takes
HOLDS_IMAGES = (
    "The record's recipe holds the further image or the importance map that the edit was given, whole. "
    "Publish it only if that shows nothing that must not be seen."
)
SCRIPT = '''"""Make the edit of this record again: python reproduce.py INPUT OUTPUT

It needs napari-retarget, in the version that record.json names. INPUT is the unedited picture.
"""

import sys
from pathlib import Path

import napari_retarget as nr

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        is_same = nr.reproduce(Path(__file__).parent, *sys.argv[1:])
    except nr.InputError as error:
        sys.exit(f"Error: {error}")
    print("The pixels are", "those" if is_same else "NOT those", "of the recorded result.")
'''


class Follower(NamedTuple):
    """A layer as the edit has left it. It is an image, or else a table whose first row names the columns."""

    name: str
    content: Picture | Iterable[Sequence[Any]]


class Recorded(NamedTuple):
    source: Source
    image: AnyArray  # the result, with the source's axes
    recipe: Recipe
    traces: Sequence[Trace]
    mapping: OneMapping | Mappings | None  # None if each plane has its own
    followers: Sequence[Follower] = ()
    name: str | None = None  # of the source
    original: Picture | None = None  # the source's file

    @classmethod
    def of(cls, source: Source, result: StackResult, **more: Any) -> "Recorded":
        mapping = result.followed or (result.mapping if result.shared else None)
        return cls(source, result.image, result.recipe, result.solved.traces, mapping, **more)


def record(
    folder: PathLike,
    source: AnyArray,
    result: Result | StackResult,
    *,
    labels: Mapping[str, AnyArray] | None = None,
    images: Mapping[str, AnyArray] | None = None,
    points: Mapping[str, AnyArray] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a folder that says what was done to a picture, and can do it again.

    It holds the result, its mapping and its recipe; `altered.tif`, which is nonzero wherever a pixel is not
    the observed one; `reproduce.py`; and `methods.md`, a paragraph for a paper. It does not hold the source.

    Args:
        folder: A folder that is empty, or does not exist yet.
        source: The image or the stack that was edited.
        result: What the edit returned. For several edits, it is the result of their chained `Recipe`.
        labels: Labels of the source that are to follow the edit, by name. They have the source's axes,
            without its channels.
        images: Further images that are to follow it, by name, with the same axes as labels, and perhaps
            a last one for colours.
        points: Points that are to follow it, by name. Each has a coordinate for each of those axes.
        overwrite: Whether an earlier record in that folder is replaced.
        progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

    Raises:
        InputError: The folder cannot be used, or the source or a layer does not fit the result.

    Example:
        >>> image = data.coins()[::4, ::4]
        >>> result = nr.resize(image, (76, 80), "seams")
        >>> nr.record("record", image, result, labels={"coins": image > 150})
    """
    from .followers import followers_of

    if not isinstance(result, Result | StackResult):
        raise InputError(f"The result is a {type(result).__name__}. Pass what the edit returned.")
    result = result if isinstance(result, StackResult) else StackResult(result.image, result, True)
    axes, traces = result.recipe.axes, result.solved.traces
    if axes is None or np.ndim(source) != axes.ndim:
        raise InputError(f"The source has shape {np.shape(source)}, so it is not the one that was edited.")
    origin = Source.along(source, axes)
    if origin.axes != axes or not traces[0].starts_from(origin.stack):
        raise InputError(
            "The source is not the picture that this result was made from. Pass that as it was before the "
            "edit. For several edits, pass the result of their chained recipe."
        )
    check_folder(Path(folder), overwrite)
    recorded = Recorded.of(origin, result)
    followers = followers_of(recorded.mapping, axes, labels or {}, images or {}, points or {})
    for notice in write_record(
        Path(folder), recorded._replace(followers=followers), overwrite, steady(progress)
    ):
        warnings.warn(notice, RetargetWarning, stacklevel=2)


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder that should not or cannot be written."""
    if not folder.absolute().parent.is_dir():
        raise InputError(f"The folder {folder.parent} does not exist.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and a record is a folder. Choose another name.")
    if folder.exists() and any(folder.iterdir()):
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{folder} holds other files. A record needs a folder of its own.")
        if not overwrite:
            raise InputError(f"{folder} holds a record already. Choose another name.")
    check_writable(folder if folder.exists() else folder.parent)


def write_record(
    folder: Path, recorded: Recorded, overwrite: bool, progress: Progress, strip_metadata: bool = False
) -> list[str]:
    """Returns what the user must know before it is published."""
    check_folder(folder, overwrite)
    source, recipe, traces = recorded.source, recorded.recipe, recorded.traces
    result = source.after(recorded.image).stack
    picture = result_picture(recorded.image, source.stack, recorded.original, recorded.mapping)
    # A clip is too large without loss. Any other result is kept exactly.
    suffix = ".tif" if picture.video is None else ".mp4"
    picture = replace(picture, compression=None)

    with _new_folder(folder) as draft:
        recipe.save(draft / "recipe.json")
        if recorded.mapping is not None:
            recorded.mapping.save(draft / "edit.mapping")
        write_picture(draft / f"result{suffix}", picture, None, strip_metadata, part(progress, 0, 0.4))
        counts = _write_altered(draft / "altered.tif", recorded, result, part(progress, 0.4, 0.8))
        layers = _write_followers(draft, recorded.followers, part(progress, 0.8, 0.9))
        (draft / "methods.md").write_text(methods_text(recorded.name, traces, counts, layers), "utf-8")
        (draft / "reproduce.py").write_text(SCRIPT, "utf-8")
        progress(0.9, "Taking checksums")
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "release": RELEASE,
            "source": {
                "name": recorded.name,
                "shape": source.stack.restored(source.stack.planes).shape,
                "sha256": checksum(source.stack),
                "is_video": source.is_video,
                "pixel_aspect": source.pixel_aspect,
            },
            "result": {"shape": recorded.image.shape, "sha256": checksum(result)},
            "weights": dict(pair for one in traces for pair in one.weights),
            "by_colour": any(one.is_by_colour for one in traces),
            "pixels": {kind.name.lower(): int(counts[kind]) for kind in Kind},
            "layers": layers,
            "files": sorted(path.name for path in draft.iterdir()),
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1), "utf-8")
    progress(1, "Done")
    return [HOLDS_IMAGES] * any(map(_holds_images, recipe.requests))


def _holds_images(request: Request) -> bool:
    arguments = request.arguments
    is_map = not isinstance(arguments.get("importance"), str | None)
    return (
        is_map or len(arguments.get("others", ())) > 0 or any(map(_holds_images, arguments.get("planes", ())))
    )


def _write_altered(path: Path, recorded: Recorded, result: Stack, progress: Progress) -> Array:
    """It has the result's axes, without the channels. Returns the number of pixels of each `Kind`."""
    alterations = Alterations(recorded.source, result, recorded.recipe, recorded.traces)
    indices = list(np.ndindex(result.counts))
    counts = np.zeros((len(indices), len(Kind)), np.int64)

    def plane(number: int) -> Array:
        kinds = alterations.of_plane(indices[number])
        counts[number] = np.bincount(kinds.ravel(), minlength=len(Kind))
        return kinds

    if result.counts:
        planes = lazy_frames(plane, (len(indices), *result.shape), np.uint8).reshape(
            result.counts + result.shape
        )
        rows, columns, *channels = (axis % result.planes.ndim for axis in result.image_axes)
        places = [axis - sum(channel < axis for channel in channels) for axis in (rows, columns)]
        altered = with_axes_moved(planes, (-2, -1), places)
        altered = altered if altered is planes else np.asarray(altered)  # or each plane is made many times
    else:
        altered = plane(0) if result.image_axes[0] < result.image_axes[1] else plane(0).T
    write_picture(path, plain_picture(altered), progress=progress)
    return counts.sum(axis=0)


def _write_followers(folder: Path, followers: Sequence[Follower], progress: Progress) -> dict[str, str]:
    """Returns each one's name, by the name of its file."""
    layers = {}
    for number, (name, content) in enumerate(followers, 1):
        plain_name = "".join(letter if letter.isalnum() else "_" for letter in name)[:LONGEST_NAME]
        file = f"layer-{number}-{plain_name}{'.tif' if isinstance(content, Picture) else '.csv'}"
        layers[file] = name
        if isinstance(content, Picture):
            write_picture(folder / file, content, progress=progress)
        else:
            with (folder / file).open("w", encoding="utf-8", newline="") as table:
                csv.writer(table).writerows(content)
    return layers


@contextmanager
def _new_folder(folder: Path) -> Iterator[Path]:
    """Yield a folder whose files move to `folder` if the block succeeds. An earlier record's files go."""
    draft = (folder if folder.exists() else folder.parent) / f".{secrets.token_hex(4)}.partial"
    try:
        draft.mkdir()
        yield draft
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            for name in json.loads((folder / MANIFEST).read_text("utf-8"))["files"]:
                (folder / Path(name).name).unlink(missing_ok=True)
        folder.mkdir(exist_ok=True)
        for path in list(draft.iterdir()):
            path.replace(folder / path.name)
    except OSError as error:
        raise InputError(f"The record cannot be written to {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
