import numpy as np
from hypothesis import given
from skimage.measure import points_in_poly

from napari_retarget.core.outlines import Outline, rasterise
from tests.helpers import box, disc, seeds

SHAPE = (30, 40)


@given(seeds)
def test_a_triangle_covers_the_pixel_centres_inside_it(seed):
    vertices = np.random.default_rng(seed).uniform(-15, 55, (3, 2))
    expected = points_in_poly(np.argwhere(np.ones(SHAPE)), vertices).reshape(SHAPE)
    np.testing.assert_array_equal(rasterise([Outline("polygon", vertices)], SHAPE), expected)


def test_an_ellipse_is_given_by_its_box():
    corners = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) * 7.5 + (12, 20)
    np.testing.assert_array_equal(rasterise([Outline("ellipse", corners)], SHAPE), disc(SHAPE, (12, 20), 7.5))


def test_a_line_has_its_width_and_a_thin_one_is_unbroken():
    wide = Outline("line", np.array([(10, 4.6), (10, 20.4)]), width=5)
    np.testing.assert_array_equal(rasterise([wide], SHAPE), box(SHAPE, (8, 13), (5, 21)))
    thin = Outline("path", np.array([(3.3, -9), (20.3, 50)]), width=0.01)
    assert rasterise([thin], SHAPE).any(axis=0).all()
