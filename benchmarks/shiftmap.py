"""Shift-map retargeting and moving, and how a fill's time grows with the image."""

from functools import partial

import numpy as np
from measuring import photo, report, seconds
from scores import trial_hole

import napari_retarget as nr

if __name__ == "__main__":
    image = photo(1024, 768)
    report("the standard job", partial(nr.resize, image, (768, 768), "shiftmap"), 1.2, 3)
    report("a move", partial(nr.rearrange, image, [nr.Move(trial_hole((768, 1024), 0), (-40, 200))]), 5, 3)

    small, hole = photo(1155, 866), trial_hole((866, 1155), 0)
    margins = (0, 3000 - 866), (0, 4000 - 1155)
    large, same_hole = np.pad(small, (*margins, (0, 0)), "reflect"), np.pad(hole, margins)
    one, twelve = seconds(partial(nr.remove, small, hole)), seconds(partial(nr.remove, large, same_hole))
    print(f"one hole: {one:.3f} s in 1 megapixel, {twelve:.3f} s in 12: {twelve / one:.1f} times (target 3)")
