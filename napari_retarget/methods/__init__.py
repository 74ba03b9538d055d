"""The methods, one folder each.

A folder's `options.py` declares the method, `resize.py` is its entry point, `details.py` holds what it
shows of its work, and `strategies.py` has any special ways in which Auto tries it.
"""

# Each is "folder.Options". The simplest come first, because Auto keeps the first of two equal results.
METHODS = [
    "plain.Crop",
    "warp.Warp",
    "plain.Scale",
    "multiop.MultiOperator",
    "seams.Seams",
    "shiftmap.ShiftMap",
    "tear.Tear",
    "pad.Pad",
]
