"""Auto's candidates as pictures to look at."""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.types import Array
from ..methods.auto.details import Candidate
from ..numerics.levels import levels

CELL, MARGIN, TEXT = 240, 12, 13  # pixels


def viewable(image: Array, alpha: bool) -> Array:
    """Any image as 8-bit RGB, on black."""
    values = levels(image, alpha)
    values = values[..., :3] if values.shape[2] > 2 else values[..., :1].repeat(3, axis=2)
    return np.rint(255 * values).astype(np.uint8)


def contact_sheet(candidates: Sequence[Candidate], alpha: bool) -> Array:
    """In rows from the best, each over its rank, name and score."""
    pictures = [Image.fromarray(viewable(one.thumbnail, alpha)) for one in candidates]
    zoom = CELL / max(pictures[0].size)
    width, height = (max(1, round(side * zoom)) for side in pictures[0].size)
    columns = math.ceil(math.sqrt(len(pictures)))
    across, down = CELL + MARGIN, height + 3 * TEXT + MARGIN
    sheet = Image.new(
        "RGB", (MARGIN + columns * across, MARGIN + math.ceil(len(pictures) / columns) * down), "white"
    )
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(TEXT)
    for rank, (candidate, picture) in enumerate(zip(candidates, pictures, strict=True)):
        left, top = MARGIN + rank % columns * across, MARGIN + rank // columns * down
        sheet.paste(picture.resize((width, height), Image.Resampling.LANCZOS), (left, top))
        label = f"{rank + 1}. {candidate.name}: {candidate.assessment.score:.2f}"
        pen.text(
            (left, top + height + 3),
            label + "\nharms what is protected" * bool(candidate.warnings),
            "black",
            font,
        )
    return np.asarray(sheet)
