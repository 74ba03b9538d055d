"""Auto's candidates as pictures to look at."""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.types import Array
from ..methods.auto.details import Candidate
from ..numerics.levels import levels

PICTURE_SIDE = 240  # pixels
MARGIN = 12  # pixels
FONT_SIZE = 13  # pixels


def viewable(image: Array, alpha: bool) -> Array:
    """Any image as 8-bit RGB, on black."""
    values = levels(image, alpha)
    values = values[..., :3] if values.shape[2] > 2 else values[..., :1].repeat(3, axis=2)
    return np.rint(255 * values).astype(np.uint8)


def contact_sheet(candidates: Sequence[Candidate], alpha: bool) -> Array:
    """In rows from the best, each over its rank, name and score."""
    pictures = [Image.fromarray(viewable(candidate.thumbnail, alpha)) for candidate in candidates]
    zoom = PICTURE_SIDE / max(pictures[0].size)
    width, height = (max(1, round(side * zoom)) for side in pictures[0].size)
    cell_width = PICTURE_SIDE + MARGIN
    cell_height = height + 3 * FONT_SIZE + MARGIN
    columns = math.ceil(math.sqrt(len(pictures)))
    rows = math.ceil(len(pictures) / columns)

    sheet = Image.new("RGB", (MARGIN + columns * cell_width, MARGIN + rows * cell_height), "white")
    pen = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(FONT_SIZE)
    for rank, (candidate, picture) in enumerate(zip(candidates, pictures, strict=True)):
        row, column = divmod(rank, columns)
        left = MARGIN + column * cell_width
        top = MARGIN + row * cell_height
        sheet.paste(picture.resize((width, height), Image.Resampling.LANCZOS), (left, top))
        label = f"{rank + 1}. {candidate.name}: {candidate.assessment.score:.2f}"
        if candidate.warnings:
            label += "\nharms what is protected"
        pen.text((left, top + height + 3), label, "black", font)
    return np.asarray(sheet)
