"""What the colours of each overlay mean. An overlay of values also has a colour bar on the canvas."""

import re

LEGENDS = {  # by a pattern for the overlay's name
    "area change": "Area change, in doublings: blue has shrunk, and red has grown. −1 is half the area.",
    "seams": "Seams, each 1 pixel wide: orange was removed, and blue was doubled. The earlier, the stronger.",
    "energy": "Energy of each pixel, in relative units. Seams avoid what is bright.",
    "importance": "Importance of each pixel, in relative units. What is bright is spared.",
    "transport map": "Cost in relative units, from blue to yellow, with 1 pixel for each seam: horizontal "
    "ones downwards, and vertical ones across. The chosen order is white.",
    ".* seam order": "The number of the seam that takes each pixel: blue goes first, and red last.",
    "significance": "Significance of each quad, in relative units. What is bright keeps its shape.",
    "distortion": "How far each quad is from a uniform scaling, in relative units. Bright is worse.",
    ".*mesh": "The mesh, in yellow. Each cell stands for the same pixels in the source and in the result.",
    "straight lines": "The lines that are kept straight, in pink.",
    "stitches": "Stitches, in yellow: the pixels on either side of a change of shift.",
    "stitch cost": "How badly the two sides of a stitch match, in 8-bit levels. Bright is worse.",
    "row shifts": "Row shift, in pixels: green came from below, and pink from above. Clear did not move.",
    "column shifts": "Column shift, in pixels: green came from the right, and pink from the left.",
    "shift direction": "Hue is the direction in which a pixel's source lies, as on the wheel.",
    "source index": "Each colour is one source image, numbered from 1.",
    "frames away": "Borrowed from so many frames away: blue is earlier, and orange is later.",
    "guessed": "Magenta pixels are guessed, because no frame shows them.",
    "damage": "Damage, from 0 to 1: the stronger the magenta, the more is lost or distorted.",
    "background": "The background with its holes filled, before it is warped.",
    "visible fill": "The coloured pixels show filled background.",
    "handles in use": "The handles, in orange: where each object stays attached.",
    "after .*": "The picture after each operator, from left to right, at its size in pixels.",
}


def legend_of(name: str) -> str:
    return next((text for pattern, text in LEGENDS.items() if re.fullmatch(pattern, name)), "")
