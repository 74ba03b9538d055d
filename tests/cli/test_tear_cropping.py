import numpy as np
from PIL import Image

import napari_retarget as nr
from tests.methods.tear.test_cropping import IMAGE, LEFT, NARROW


def test_the_flag_lets_the_frame_crop_an_object(run):
    Image.fromarray(IMAGE).save("in.png")
    Image.fromarray(LEFT).save("tree.png")
    assert run("tear in.png --object tree.png --size 100x120 --may-crop -o out.png").exit_code == 0
    expected = nr.resize(IMAGE, NARROW, nr.Tear([nr.TearObject(LEFT, may_crop=True)]))
    np.testing.assert_array_equal(Image.open("out.png"), expected.image)
