"""Shapes that napari saved as CSV, also after a spreadsheet has saved them again."""

import codecs
import csv
import math
import re
from itertools import groupby
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.outlines import Outline

GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # a number whose mark may separate thousands
CORNERS = {
    "rectangle": (4, 4),
    "ellipse": (4, 4),
    "line": (2, 2),
    "path": (2, math.inf),
    "polygon": (3, math.inf),
}


def read_shapes(path: Path) -> list[Outline]:
    lines = _text(path).splitlines()
    start = next((number for number, line in enumerate(lines) if "shape-type" in line.lower()), None)
    if start is None:
        raise InputError(f"{path} has no shape-type column. Save a Shapes layer from napari as CSV.")
    delimiter = max(",;\t|", key=lines[start].count)
    header, *rows = (
        [cell.strip() for cell in row]
        for row in csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    )
    header = [name.lower() for name in header]
    axes = sorted(name for name in header if re.fullmatch(r"axis-\d", name))[
        -2:
    ]  # a stack's rows and columns
    if "index" not in header or "shape-type" not in header or len(axes) < 2:
        raise InputError(f"{path} must have the columns index, shape-type, axis-0 and axis-1.")
    _check_decimal_marks(
        [cell for row in rows for name, cell in zip(header, row, strict=False) if name in axes],
        delimiter,
        path,
    )
    vertices = []
    for number, row in enumerate(rows, start + 2):
        if any(row) and [cell.lower() for cell in row] != header:
            cells = dict(zip(header, row, strict=False))
            if any(row[len(header) :]):
                raise InputError(
                    f"{path}, line {number}, has too many values. Decimal commas need semicolons."
                )
            index, order, y, x = (
                _number(cells.get(name, "0" if name == "vertex-index" else ""), path, number)
                for name in ("index", "vertex-index", *axes)
            )
            vertices.append((index, order, cells["shape-type"].lower(), y, x))
    if not vertices:
        raise InputError(f"{path} has no shapes.")
    outlines = []
    for (index, kind), group in groupby(
        sorted(vertices, key=lambda vertex: vertex[:2]), lambda vertex: (vertex[0], vertex[2])
    ):
        points = np.array([vertex[3:] for vertex in group])
        least, most = CORNERS.get(kind, (0, -1))
        if not least <= len(points) <= most:
            raise InputError(
                f"{path}: shape {index:g} is a {kind!r} with {len(points)} vertices, unlike napari's."
            )
        outlines.append(Outline(kind, points))
    return outlines


def _check_decimal_marks(numbers: list[str], delimiter: str, path: Path) -> None:
    """A point or a comma before three digits may be either kind of mark, unless other numbers settle it."""
    settled = {mark for text in numbers for mark in ".," if mark in text and not GROUPED.fullmatch(text)}
    decimal = settled or {"," if delimiter == ";" else "."}
    for text in numbers:
        if GROUPED.fullmatch(text) and decimal != {text[-4]}:
            raise InputError(
                f"{path}: {text!r} may be a decimal or thousands. Save it without thousands separators."
            )


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    # Only ASCII matters, so a legacy code page can do no harm.
    return data.decode(
        "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig", "replace"
    )


def _number(text: str, path: Path, line: int) -> float:
    try:
        if math.isfinite(value := float(text.replace(",", ".").replace("−", "-"))):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}, line {line}: {text!r} is not a plain number, such as 1214.5.")
