import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.core.spool import Spool
from napari_retarget.mapping.calibration import pixel_size_factors
from napari_retarget.mapping.stages import Framing
from tests.helpers import box
from tests.scenes import RGB, rolling_ball

pytestmark = pytest.mark.usefixtures("no_network")

IMAGE = data.coffee()[::4, ::4]  # 100 by 150
SPECK = box(IMAGE.shape, (40, 50), (60, 70))
EDITS = {
    "a fill": (lambda: nr.remove(IMAGE, SPECK), (1, 1)),
    "a scaled move": (lambda: nr.rearrange(IMAGE, [nr.Move(SPECK, (10, 30), scale=1.5)]), (1, 1)),
    "a crop": (lambda: nr.resize(IMAGE, (80, 90), "crop"), (1, 1)),
    "a crop after a fill": (lambda: nr.resize(IMAGE, (80, 120), "crop", remove=SPECK), (1, 1)),
    "an expansion": (lambda: nr.expand(IMAGE, (110, 170)), (1, 1)),
    "a scaling": (lambda: nr.resize(IMAGE, (200, 50), "scale"), (0.5, 3)),
    "a scaled crop": (lambda: nr.resize(IMAGE, (50, 50), nr.Crop(zoom_out=True)), (2, 2)),
    "one seam": (
        lambda: nr.resize(IMAGE, (100, 149), "seams", protect=box(IMAGE.shape, (0, 100), (0, 9))),
        None,
    ),
    "seams": (lambda: nr.resize(IMAGE, (70, 150), "seams"), None),
    "inserted seams": (lambda: nr.resize(IMAGE, (100, 170), "seams"), None),
    "a removal by seams": (lambda: nr.remove(IMAGE, SPECK, "seams"), None),
    "a warp": (lambda: nr.resize(IMAGE, (100, 100), "warp", protect=SPECK), None),
    "a shift-map": (lambda: nr.resize(IMAGE, (100, 110), "shiftmap"), None),
}


@pytest.mark.parametrize("name", EDITS)
def test_one_pixel_size_holds_only_after_an_even_edit(name):
    edit, expected = EDITS[name]
    assert pixel_size_factors(edit().mapping) == expected


def test_a_moving_window_keeps_the_pixel_size_unless_it_is_warped():
    frames, masks, _ = rolling_ball()
    window = nr.resize_stack(frames, (90, 60), "crop", protect=masks, solve="follow", **RGB).mappings
    assert pixel_size_factors(window) == (1, 1)
    assert pixel_size_factors(window.then(nr.Mapping.scaling((90, 60), (45, 60)))) == (2, 1)
    rows = np.arange(90.0)
    moving, zooming, warped = [rows, rows + 3], [rows, rows * 1.1], [rows**1.1] * 2
    for columns in (moving, zooming, warped):
        framing = Framing((90, 160), (90, 90), Spool((rows, one) for one in columns))
        factors = pixel_size_factors(nr.Mappings(2, (90, 160), (framing,)))
        assert factors == ((1, 1) if columns is moving else None)
