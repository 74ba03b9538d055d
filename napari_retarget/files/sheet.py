"""Contact sheets: many pictures on one, to look at."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.sizes import fit_aspect
from ..core.types import Array
from ..methods.auto.details import Candidate
from ..numerics.levels import levels

MOST_CELLS = 1000
PAPER = "gainsboro"  # so that a product on white shows its edges
TEXT_LINES = 2  # for a title, and again for the doubts
LINE_LETTERS = 38
# In pixels.
PICTURE_SIDE = 240
MARGIN = 12
FONT_SIZE = 13
LINE_HEIGHT = 15


def viewable(image: Array, alpha: bool) -> Array:
    """Any image as 8-bit RGB, on black."""
    values = levels(image, alpha)
    values = values[..., :3] if values.shape[2] > 2 else values[..., :1].repeat(3, axis=2)
    return np.rint(255 * values).astype(np.uint8)


class Cell(NamedTuple):
    thumbnail: Image.Image
    title: str
    doubts: Sequence[str]

    @classmethod
    def of(cls, image: Array, alpha: bool, title: str, doubts: Sequence[str]) -> "Cell":
        shape = fit_aspect((PICTURE_SIDE, PICTURE_SIDE), image.shape[1] / len(image))
        picture = Image.fromarray(viewable(image, alpha))
        return cls(picture.resize(shape[::-1], Image.Resampling.LANCZOS), title, doubts)


def candidate_cells(candidates: Sequence[Candidate], alpha: bool) -> list[Cell]:
    """Each has its rank, title, name and score."""
    return [
        Cell.of(
            one.thumbnail,
            alpha,
            f"{rank}. {one.description} ({one.name}, {one.assessment.score:.2f})",
            one.flaws,
        )
        for rank, one in enumerate(candidates, 1)
    ]


def contact_sheet(cells: Sequence[Cell]) -> Array:
    """In rows, each over its title, and over its doubts in red."""
    cell_width = PICTURE_SIDE + MARGIN
    cell_height = max(cell.thumbnail.height for cell in cells) + 2 * TEXT_LINES * LINE_HEIGHT + MARGIN
    columns = math.ceil(math.sqrt(len(cells)))
    rows = math.ceil(len(cells) / columns)

    sheet = Image.new("RGB", (MARGIN + columns * cell_width, MARGIN + rows * cell_height), PAPER)
    pen = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(FONT_SIZE)
    for number, cell in enumerate(cells):
        row, column = divmod(number, columns)
        left, top = MARGIN + column * cell_width, MARGIN + row * cell_height
        sheet.paste(cell.thumbnail, (left, top))
        top += cell.thumbnail.height + 3
        for text, colour in ((cell.title, "black"), (", ".join(cell.doubts), "firebrick")):
            for line in textwrap.wrap(text, LINE_LETTERS, max_lines=TEXT_LINES, placeholder="…"):
                pen.text((left, top), line, colour, font)
                top += LINE_HEIGHT
    return np.asarray(sheet)
