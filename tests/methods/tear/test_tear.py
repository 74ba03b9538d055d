import numpy as np
import pytest
from hypothesis import given, settings
from scipy import ndimage
from skimage import data, draw

import napari_retarget as nr
from napari_retarget.numerics.triangles import interpolator, signed_areas
from tests.helpers import assert_gone, box, disc, seeds

GRASS = np.dstack([data.grass()[:200, :300] // 2] * 3)
LEFT, RIGHT = disc(GRASS.shape, (110, 70), 30), box(GRASS.shape, (60, 150), (200, 250))
IMAGE = GRASS.copy()
IMAGE[LEFT, 0], IMAGE[RIGHT, 2] = 255, 255
HANDLE = np.array([(130, 50), (139, 70), (130, 90)])


def both(handles="foot", **options):
    return nr.Tear([nr.TearObject(LEFT, handles), nr.TearObject(RIGHT, handles)], **options)


def assert_unfolded(details):
    assert signed_areas(details.vertices, details.triangles).min() > 0


def carried(details, points):
    return interpolator(details.source_vertices, details.triangles, points) @ details.vertices


@pytest.mark.parametrize("handles", ["foot", "none", "outline"])
@pytest.mark.parametrize("shape", [(200, 150), (200, 130), (120, 300), (260, 500)])
def test_objects_stay_identical_inside_and_apart(handles, shape):
    result = nr.resize(IMAGE, shape, both(handles))
    assert_unfolded(result.details)
    for mask, offset in zip((LEFT, RIGHT), result.details.offsets.astype(int), strict=True):
        interior = np.argwhere(ndimage.binary_erosion(mask, iterations=3))
        np.testing.assert_array_equal(result.image[tuple((interior + offset).T)], IMAGE[tuple(interior.T)])
        np.testing.assert_allclose(
            result.mapping.apply_points(interior[::50]), interior[::50] + offset, atol=1e-3
        )
        if handles != "outline":
            assert result.mapping.apply_labels(mask).sum() == mask.sum()


def test_no_ghost_or_halo_is_left():
    result = nr.resize(IMAGE, (200, 450), both())
    outside = ~result.mapping.apply_labels(LEFT | RIGHT)
    assert result.image[outside].max() <= GRASS.max()
    assert result.details.filled.any()
    assert not (result.details.filled & ~outside).any()


def test_without_blending_the_image_is_the_mappings():
    result = nr.resize(IMAGE, (170, 150), both(blend=False))
    np.testing.assert_array_equal(result.image, result.mapping.apply(IMAGE))


@pytest.mark.parametrize("scale", [1, 0.7, 1.4])
def test_an_object_meets_its_handle(scale):
    details = nr.resize(IMAGE, (200, 150), nr.Tear([nr.TearObject(LEFT, [HANDLE], scale)])).details
    np.testing.assert_allclose(carried(details, HANDLE), scale * HANDLE + details.offsets[0], atol=0.01)


def test_a_relaxed_handle_gives_way_and_meets_in_the_middle():
    details = nr.resize(IMAGE, (200, 150), nr.Tear([nr.TearObject(LEFT, [HANDLE[::2]])])).details
    assert np.ptp(carried(details, HANDLE[::2])[:, 1]) < 25
    np.testing.assert_allclose(carried(details, [(130, 70)]), [(130, 70) + details.offsets[0]], atol=0.01)


def test_objects_that_cannot_fit_shrink_as_little_as_they_must():
    with pytest.warns(nr.RetargetWarning, match="shrunk to 72%"):
        result = nr.resize(IMAGE, (200, 80), both("none"))
    assert result.mapping.apply_labels(LEFT).sum() == pytest.approx(0.72**2 * LEFT.sum(), rel=0.05)


@pytest.mark.parametrize("front", [0, 1])
def test_the_later_object_is_in_front(front):
    masks = [LEFT, RIGHT][:: 2 * front - 1]
    result = nr.resize(
        IMAGE, (200, 80), nr.Tear([nr.TearObject(mask, "none") for mask in masks], overlap=True)
    )
    behind, ahead = (result.mapping.apply_labels(mask).sum() / mask.sum() for mask in masks)
    assert behind < ahead == 1


def test_objects_and_the_background_are_moved():
    objects = [nr.TearObject(LEFT, [HANDLE]), nr.TearObject(RIGHT)]
    result = nr.recompose(IMAGE, objects, [(10, 45), (0, 0)], [[(30, 150), (55, 150)]])
    assert result.details.offsets.tolist() == [[10, 45], [0, 0]]
    np.testing.assert_allclose(
        carried(result.details, [*HANDLE, (30, 150)]), [*(HANDLE + np.array([10, 45])), (55, 150)], atol=0.01
    )
    assert_unfolded(result.details)
    with pytest.raises(nr.InputError, match="fold"):
        nr.recompose(IMAGE, objects, [(0, -90), (0, 0)])


def test_a_line_stays_straight_and_marks_hold():
    ends, crumb = np.array([(190, 5), (20, 290)]), disc(IMAGE.shape, (30, 30), 6)
    result = nr.resize(IMAGE, (200, 150), both(lines=[ends]), remove=crumb)
    points = carried(result.details, np.linspace(*ends, 99))
    assert abs(points - np.linspace(points[0], points[-1], 99)).max() < 1
    assert_gone(result, crumb)


def test_a_touch_up_changes_only_its_part_of_the_fill():
    part = disc(IMAGE.shape, (110, 70), 10)
    plain, touched = (
        nr.resize(IMAGE, (200, 200), both(touch_up=mask)).details.background for mask in (None, part)
    )
    changed = (plain != touched).any(axis=2)
    assert changed[part].any()
    assert not changed[~part].any()


@pytest.mark.filterwarnings("ignore::napari_retarget.RetargetWarning")
@settings(max_examples=12)
@given(seeds)
def test_crossing_handles_never_crash_or_fold(seed):
    rng = np.random.default_rng(seed)
    tangles = 10 * rng.integers((8, 4), (15, 11), (2, 6, 2)) + np.array([[(0, 0)], [(0, 150)]])
    options = nr.Tear(
        [nr.TearObject(LEFT, [tangles[0], HANDLE]), nr.TearObject(RIGHT, [tangles[1]])], vertices=100
    )
    assert_unfolded(nr.resize(IMAGE, (200, 220), options).details)


def test_handles_are_tied_to_objects_by_position():
    objects = [nr.TearObject(LEFT, "none"), nr.TearObject(RIGHT, "none")]
    left, right = nr.recompose(IMAGE, objects, handles=[HANDLE]).options.objects
    assert (len(left.handles), right.handles) == (1, "none")
    with pytest.raises(nr.InputError, match=r"handle at \(5, 150\) belongs to no object"):
        nr.recompose(IMAGE, objects, handles=[[(5, 150), (9, 160)]])


def test_blending_feathers_the_torn_edge():
    outline = LEFT & ~ndimage.binary_erosion(LEFT)
    blended = nr.resize(IMAGE, (200, 250), both())
    plain = nr.resize(IMAGE, (200, 250), both(blend=False))
    assert (blended.image[blended.mapping.apply_labels(outline), 0] < 255).all()
    assert (plain.image[plain.mapping.apply_labels(outline), 0] == 255).all()


def test_blending_smooths_the_fill():
    blended = nr.resize(IMAGE, (200, 250), both()).details.background
    plain = nr.resize(IMAGE, (200, 250), both(blend=False)).details.background
    assert (blended != plain)[LEFT].mean() > 0.5


def test_the_fill_comes_only_from_the_source_region():
    source = box(IMAGE.shape, (0, 200), (110, 190))
    marked = np.dstack([IMAGE, source.astype(np.uint8)])
    free = nr.resize(marked, (200, 250), both(blend=False)).details.background
    restricted = nr.resize(marked, (200, 250), both(blend=False, source=source)).details.background
    assert restricted[LEFT | RIGHT, -1].all()
    assert not free[LEFT | RIGHT, -1].all()


@pytest.mark.parametrize("count", [100, 1000])
def test_the_mesh_has_about_as_many_vertices_as_asked(count):
    details = nr.resize(IMAGE, (200, 250), both(vertices=count)).details
    assert len(details.vertices) == pytest.approx(count, rel=0.35)


def test_a_long_line_is_found_and_kept_straighter():
    image = np.zeros(LEFT.shape)
    image[draw.polygon([190, 120, 199, 199], [5, 295, 295, 5])] = 1
    line = np.linspace((190, 5), (120, 295), 99)
    bends = []
    for detect_lines in (False, True):
        options = nr.Tear([nr.TearObject(LEFT, "outline")], detect_lines=detect_lines)
        points = carried(nr.resize(image, (200, 150), options).details, line)
        bends.append(abs(points - np.linspace(points[0], points[-1], 99)).max())
    assert bends[1] < bends[0] / 3


@pytest.mark.parametrize("zoom", [1, 4])
def test_grabcut_finds_the_object_in_a_box(zoom):
    image, truth, region = (
        array.repeat(zoom, 0).repeat(zoom, 1)
        for array in (IMAGE, LEFT, box(IMAGE.shape, (60, 170), (20, 130)))
    )
    assert (nr.segment(image, region) != truth).sum() < 0.01 * truth.sum()


def test_an_object_that_spans_the_height_stays_on_its_foot():
    wall = box(IMAGE.shape, (0, len(IMAGE)), (40, 240))
    with pytest.warns(nr.RetargetWarning, match="shrunk"):
        result = nr.resize(IMAGE, (len(IMAGE), 100), nr.Tear([nr.TearObject(wall)]))
    assert result.mapping.apply_labels(wall)[-1].any()


def test_a_handle_far_from_its_object_is_refused():
    with pytest.raises(nr.InputError, match="belongs to no object"):
        nr.resize(IMAGE, (200, 200), nr.Tear([nr.TearObject(LEFT, [[(5, 250), (5, 290)]])]))
