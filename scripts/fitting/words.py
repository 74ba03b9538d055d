"""Words drawn on photographs, which give exact labels for lettering."""

import re
from functools import cache
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

FONTS = Path("/usr/share/fonts")  # Debian's fonts-dejavu-core, -liberation, -freefont-ttf and -urw-base35
NOT_LETTERS = ("D050000L", "StandardSymbols")
SIZES = 0.025, 0.2  # of a letter, as a share of the picture's shorter side


@cache
def font_files():
    files = sorted(path for path in FONTS.rglob("*.?tf") if not path.name.startswith(NOT_LETTERS))
    if not files:
        raise SystemExit(f"There are no fonts under {FONTS}.")
    return files


def with_words(image, rng):
    """The photograph with a few captions on it, and the mask of their lines' boxes."""
    picture = Image.fromarray(image).convert("RGBA")
    mask = Image.new("L", picture.size)
    for _ in range(rng.integers(2, 8)):
        caption, boxes = _caption(image, rng)
        if not (np.asarray(boxes) & np.asarray(mask)).any():
            picture.alpha_composite(caption)
            mask.paste(255, mask=boxes)
    return np.asarray(picture.convert("RGB")), np.asarray(mask) > 0


def _caption(image, rng):
    """A clear sheet with a few lines of text, perhaps on a plate or at a slant; and the lines' boxes."""
    height, width = image.shape[:2]
    size = round(min(height, width) * np.exp(rng.uniform(*np.log(SIZES))))
    font = ImageFont.truetype(rng.choice(font_files()), size)
    left = 0.8 * width * rng.random() ** 1.5
    top = rng.uniform(0, height - size)
    caption = Image.new("RGBA", (width, height))
    boxes = Image.new("L", (width, height))
    pen = ImageDraw.Draw(caption)

    ground = image[int(top) : int(top) + size, int(left) : int(left) + 4 * size].mean(axis=(0, 1))
    if rng.random() < 0.25:
        ground = rng.choice([rng.integers(0, 256, 3), (0, 0, 0), (255, 255, 255)])
        margins = size * rng.uniform(0.3, 4, 4)
        plate = left - margins[0], top - margins[1], left + 3 * margins[2] + size, top + margins[3] + size
        pen.rectangle(plate, tuple(ground.tolist()))
    ink = _ink(ground, rng)
    words = rng.choice([1, 1, 2, 3, 5, 8])
    for line in range(rng.choice([1, 1, 1, 1, 2, 2, 3, 6])):
        place = left, top + 1.25 * size * line
        text = " ".join(_word(rng) for _ in range(words))
        pen.text(place, text, ink, font, stroke_width=size // 16 * (rng.random() < 0.15), stroke_fill="gray")
        ImageDraw.Draw(boxes).rectangle(pen.textbbox(place, text, font), 255)
    if rng.random() < 0.4:  # as if it were part of the scene
        caption = caption.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 1)))
        caption.putalpha(caption.getchannel("A").point(lambda opacity: 0.8 * opacity))
    angle = rng.normal(0, 15) if rng.random() < 0.3 else 0
    return caption.rotate(angle, Image.Resampling.BICUBIC), boxes.rotate(angle)


def _ink(ground, rng):
    """Black, white or a colour that can be read on `ground`."""
    while True:
        ink = rng.choice([rng.integers(0, 256, 3), (0, 0, 0), (255, 255, 255)])
        if abs(ink.mean() - ground.mean()) > 60:
            return tuple(ink.tolist())


@cache
def _vocabulary():
    """The words of Python's own help."""
    return sorted(set(re.findall(r"\b[a-z]{2,9}\b", " ".join(topics.values()))))


def _word(rng):
    if rng.random() < 0.1:
        return str(rng.integers(10, 10_000))
    word = _vocabulary()[rng.integers(len(_vocabulary()))]
    return rng.choice([word, word.upper(), word.title()])
