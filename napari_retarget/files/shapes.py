"""Shapes that napari saved as CSV, also after a spreadsheet has saved them again."""

import codecs
import csv
import math
import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.outlines import Outline

GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # a number whose mark may separate thousands
VERTEX_COUNTS = {  # the least and the most, for each kind of shape
    "rectangle": (4, 4),
    "ellipse": (4, 4),
    "line": (2, 2),
    "path": (2, math.inf),
    "polygon": (3, math.inf),
}


class Table(NamedTuple):
    header: list[str]  # in lower case
    rows: list[list[str]]
    first_line: int  # the line of the file, from 1, that holds the first row
    delimiter: str


class Vertex(NamedTuple):
    shape_index: float
    vertex_index: float
    kind: str
    point: tuple[float, float]  # (row, column)


def read_shapes(path: Path) -> list[Outline]:
    """The shapes in a CSV file, in the order of their indices."""
    table = _read_table(path)
    axes = _image_axes(table.header, path)
    _check_decimal_marks(_cells_under(axes, table), table.delimiter, path)
    vertices = _vertices(table, axes, path)
    if not vertices:
        raise InputError(f"{path} has no shapes.")
    vertices.sort(key=lambda vertex: (vertex.shape_index, vertex.vertex_index))
    shapes = groupby(vertices, lambda vertex: (vertex.shape_index, vertex.kind))
    return [_outline(list(group), path) for _, group in shapes]


def _read_table(path: Path) -> Table:
    """A spreadsheet may have put lines above the header, and changed the delimiter."""
    lines = _text(path).splitlines()
    start = next((number for number, line in enumerate(lines) if "shape-type" in line.lower()), None)
    if start is None:
        raise InputError(f"{path} has no shape-type column. Save a Shapes layer from napari as CSV.")
    delimiter = max(",;\t|", key=lines[start].count)
    rows = []
    for row in csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True):
        rows.append([cell.strip() for cell in row])
    header = [name.lower() for name in rows[0]]
    return Table(header, rows[1:], start + 2, delimiter)


def _image_axes(header: list[str], path: Path) -> list[str]:
    """The names of the columns that hold a vertex's row and column. In a stack, they are the last axes."""
    axes = sorted(name for name in header if re.fullmatch(r"axis-\d", name))
    if "index" not in header or "shape-type" not in header or len(axes) < 2:
        raise InputError(f"{path} must have the columns index, shape-type, axis-0 and axis-1.")
    return axes[-2:]


def _cells_under(names: list[str], table: Table) -> list[str]:
    cells = []
    for row in table.rows:
        cells += [cell for name, cell in zip(table.header, row, strict=False) if name in names]
    return cells


def _vertices(table: Table, axes: list[str], path: Path) -> list[Vertex]:
    vertices = []
    for line, row in enumerate(table.rows, table.first_line):
        repeats_header = [cell.lower() for cell in row] == table.header
        if repeats_header or not any(row):
            continue
        if any(row[len(table.header) :]):
            raise InputError(f"{path}, line {line}, has too many values. Decimal commas need semicolons.")
        cells = dict(zip(table.header, row, strict=False))
        shape_index = _number(cells.get("index", ""), path, line)
        vertex_index = _number(cells.get("vertex-index", "0"), path, line)
        y, x = (_number(cells.get(axis, ""), path, line) for axis in axes)
        vertices.append(Vertex(shape_index, vertex_index, cells["shape-type"].lower(), (y, x)))
    return vertices


def _outline(vertices: list[Vertex], path: Path) -> Outline:
    index = vertices[0].shape_index
    kind = vertices[0].kind
    least, most = VERTEX_COUNTS.get(kind, (0, 0))
    if not least <= len(vertices) <= most:
        raise InputError(
            f"{path}: shape {index:g} is a {kind!r} with {len(vertices)} vertices, unlike napari's."
        )
    return Outline(kind, np.array([vertex.point for vertex in vertices]))


def _check_decimal_marks(numbers: list[str], delimiter: str, path: Path) -> None:
    """A point or a comma before three digits may be either kind of mark, unless other numbers settle it."""
    unambiguous = "".join(text for text in numbers if not GROUPED.fullmatch(text))
    decimal = {mark for mark in ".," if mark in unambiguous}
    if not decimal:
        decimal = {"," if delimiter == ";" else "."}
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
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")


def _number(text: str, path: Path, line: int) -> float:
    try:
        if math.isfinite(value := float(text.replace(",", ".").replace("−", "-"))):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}, line {line}: {text!r} is not a plain number, such as 1214.5.")
