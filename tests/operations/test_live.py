import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from tests.helpers import disc

IMAGE = data.coffee()[::4, ::4]
CUP = disc(IMAGE.shape[:2], (40, 72), 20)


def test_a_live_warp_gives_what_resize_gives_and_forgets_its_previews():
    live = nr.LiveWarp(IMAGE, protect=CUP)
    assert live.preview((100, 60)).details.mesh[-1, -1].tolist() == [99.5, 59.5]
    live.revert()
    result = live.result((100, 110))
    np.testing.assert_array_equal(result.image, nr.resize(IMAGE, (100, 110), "warp", CUP).image)
    np.testing.assert_allclose(live.source_of((50, 30)), result.mapping.coordinates[50, 30], atol=0.01)


def test_a_live_tear_gives_what_recompose_gives_and_never_changes():
    objects, drags = [nr.TearObject(CUP)], [((85, 20), (83, 24))]
    live = nr.LiveTear(IMAGE, nr.Tear(objects))
    moved = live.moved([(0, 9)], drags)
    np.testing.assert_array_equal(moved.result().image, nr.recompose(IMAGE, objects, [(0, 9)], drags).image)
    assert (live.object_at((40, 55)), moved.object_at((40, 55))) == (0, None)
    assert live.preview([(0, 9)]).shape == (100, 150)
    with pytest.raises(nr.InputError, match="2 steps for 1 objects"):
        live.moved([(0, 1), (0, 1)])
