"""The commands that solve nothing new, or write something other than the edited image."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import operations
from ..core.checks import size_text
from ..core.errors import InputError
from ..core.progress import part, silent
from ..core.sizes import parse_size
from ..files.edited import edited
from ..files.formats import check_holds_labels, check_is_no_picture, written_shape
from ..files.picture import Picture
from ..files.reading import read_labels, read_picture
from ..files.sheet import candidate_cells, contact_sheet
from ..files.writing import check_destination, write_picture
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings, load_either
from ..methods.auto.details import AutoDetails
from ..methods.seams.details import SeamDetails
from ..methods.seams.options import Seams
from ..operations.calls.multisize import MultiSize
from ..operations.request import GUIDE
from ..operations.results import Result
from ..operations.running import Preparation
from .arguments import Destination
from .jobs import announce, replayed_on, source_of
from .marks import request_for
from .terminal import progress_bar, say, warn


def apply_mapping(path: Path, sources: list[Path], labels: bool, destination: Destination) -> None:
    check_destination(destination.output, destination.overwrite)
    mapping = load_either(path)
    read = read_labels if labels else read_picture
    pictures = [read(source) for source in sources]
    shapes = tuple(picture.shape for picture in pictures)
    source_shapes = mapping.source_shapes if isinstance(mapping, Mapping) else (mapping.source_shape,)
    if shapes != source_shapes:
        wanted = "; ".join(map(size_text, source_shapes))
        given = "; ".join(map(size_text, shapes))
        raise InputError(f"The mapping is for images {wanted}, but these are {given}.")

    if labels:
        check_holds_labels(destination.output, pictures[0])

    def replayed(picture: Picture, *more: Picture) -> Picture:
        axes = len(picture.others), len(picture.others) + 1
        pixels = [source.pixels for source in (picture, *more)]
        if isinstance(mapping, Mappings) or not more:
            moved = replayed_on(picture, mapping, labels)
        elif labels:
            moved = mapping.apply_labels(pixels, axes)
        else:
            moved = mapping.apply(pixels, axes, alpha=picture.alpha)
        return edited(replace(picture, companions=tuple(map(replayed, picture.companions))), moved, mapping)

    result = replayed(*pictures)
    _write(destination, result, result.warnings)


def write_importance(source: Path, output: Path, kind: str, overwrite: bool) -> None:
    check_destination(output, overwrite)
    picture = read_picture(source)
    with progress_bar() as progress:
        stack = picture.stack
        image = stack.guide(silent).image if stack.counts else stack.first_plane()
        importance = operations.importance(image, kind, alpha=stack.alpha, progress=progress)
        progress(1, "Done")
    _write(Destination(output), Picture(np.rint(255 * importance).astype(np.uint8)))


def write_comparison(source: Path, output: Path, size: str, overwrite: bool, **marks: Any) -> None:
    check_destination(output, overwrite)
    result, alpha = _resized(source, size, marks)
    assert isinstance(result.details, AutoDetails)
    say(f"{result.details}.")
    sheet = contact_sheet(candidate_cells(result.details.candidates, alpha))
    _write(Destination(output), Picture(sheet), result.warnings)


def write_transport(source: Path, output: Path, size: str, overwrite: bool, **marks: Any) -> None:
    check_destination(output, overwrite)
    result, _ = _resized(source, size, marks, method=Seams(order="optimal"))
    assert isinstance(result.details, SeamDetails)
    if (solved := result.details.transport) is None:
        raise InputError(f"The size {size} leaves no order to choose. Make the image narrower and shorter.")
    shades = (200 * solved.costs / (solved.costs.max() or 1)).astype(np.uint8)
    shades[tuple(solved.path.T)] = 255
    _write(Destination(output), Picture(shades), result.warnings)


def build_multisize(source: Path, output: Path, options: Any, overwrite: bool, **marks: Any) -> None:
    check_destination(output, overwrite)
    check_is_no_picture(output, "a multi-size image", ".npz")
    picture = read_picture(source).plain()
    if picture.others:
        raise InputError(f"{source} is a stack. A multi-size file holds one image.")
    with progress_bar() as progress:
        request = request_for(picture, None, "multisize", shape="100%x", method=options, **marks)
        multisize = MultiSize.prepared(
            Preparation.of(request, source_of(picture), part(progress, 0, 0)), progress
        )
        multisize.save(output)
    if marks.get("remove") is not None:
        warn("A multi-size file holds the whole source, with what is marked for removal.")
    if picture.metadata.has_content:
        warn("A multi-size file holds only pixels, so the image's metadata was left out.")
    say(f"Wrote {output}.")


def take_size(source: Path, size: str, destination: Destination) -> None:
    check_destination(destination.output, destination.overwrite)
    multisize = MultiSize.load(source)
    with progress_bar() as progress:
        result = multisize.at(parse_size(size, multisize.shape))
        progress(1, "Done")
    _write(destination, Picture(result.image, multisize.scene.alpha, is_edited=True), result.warnings)


def _resized(source: Path, size: str, marks: dict[str, Any], **arguments: Any) -> tuple[Result, bool]:
    """The result, and whether it has opacity."""
    picture = read_picture(source)
    request = request_for(picture, None, "resize", shape=size, solve=GUIDE, **marks, **arguments)
    with progress_bar() as progress:
        result = Preparation.of(request, source_of(picture), part(progress, 0, 0)).solve(progress)
        progress(1, "Done")
    return result, picture.alpha


def _write(destination: Destination, picture: Picture, notes: Sequence[str] = ()) -> None:
    lost = write_picture(destination.output, picture, destination.quality, destination.strip_metadata)
    announce(destination.output, written_shape(destination.output, picture, picture.shape), [*notes, *lost])
