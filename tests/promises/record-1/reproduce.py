"""Make the edit of this record again: python reproduce.py INPUT OUTPUT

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
