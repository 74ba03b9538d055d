"""Moves that leave the canvas, or that scale, turn or flip an object; and the paper's whole labelling."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

import napari_retarget as nr
from napari_retarget.core import libraries
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc, images, seeds

COPIES = nr.ShiftMap(blend=False)
WHOLE = nr.ShiftMap(blend=False, move_all=True)
PHOTO = data.coffee()[::2, ::2]
SQUARE = box(PHOTO.shape, (60, 100), (120, 160))
CRUMB = box(PHOTO.shape, (70, 90), (160, 170))  # it touches the square


def lawn(shape=(120, 240)):
    return np.random.default_rng(0).integers(-6, 7, (*shape, 3)) + np.array([60, 140, 50])


def with_things(*things):
    image = lawn()
    for mask, colour in things:
        image[mask] = colour
    return image.astype(np.uint8)


@pytest.mark.parametrize("offset", [(0, 160), (-80, -140), (125, 0)])
@pytest.mark.parametrize("method", [COPIES, WHOLE])
def test_an_object_goes_partly_off_the_canvas(offset, method):
    result = nr.rearrange(PHOTO, [nr.Move(SQUARE, offset)], method=method)
    in_view = ndimage.shift(SQUARE, offset, order=0)
    assert 0 < in_view.sum() < SQUARE.sum()
    np.testing.assert_array_equal(result.mapping.apply_labels(SQUARE), in_view)
    np.testing.assert_array_equal(result.image[in_view], ndimage.shift(PHOTO, (*offset, 0), order=0)[in_view])


@pytest.mark.parametrize(
    ("fields", "turned"),
    [
        ({"flip": True}, np.fliplr),
        ({"angle": 90}, np.rot90),
        ({"angle": -180}, lambda block: block[::-1, ::-1]),
        ({"angle": 90, "flip": True}, lambda block: np.rot90(np.fliplr(block))),
        ({"angle": 720}, np.asarray),
    ],
)
@pytest.mark.parametrize("method", [COPIES, WHOLE])
def test_flips_and_quarter_turns_keep_every_pixel(fields, turned, method):
    result = nr.rearrange(PHOTO, [nr.Move(SQUARE, (70, -90), **fields)], method=method)
    np.testing.assert_array_equal(result.image[130:170, 30:70], turned(PHOTO[60:100, 120:160]))


@pytest.mark.parametrize(("scale", "angle"), [(2, 0), (0.5, 0), (1.3, 30), (0.7, -100)])
def test_points_labels_and_pixels_follow_a_scaled_and_turned_object(scale, angle):
    rows, columns = np.indices(SQUARE.shape, float)
    ramps = np.dstack([rows, columns])
    result = nr.rearrange(ramps, [nr.Move(SQUARE, (40, 60), scale=scale, angle=angle)])
    radians = np.radians(angle)  # The point starts 10 pixels right of the centre, and rises as it turns.
    expected = 119.5 - 10 * scale * np.sin(radians), 199.5 + 10 * scale * np.cos(radians)
    np.testing.assert_allclose(result.mapping.apply_points([(79.5, 149.5)]), [expected], atol=0.01)
    assert result.mapping.apply_labels(SQUARE).sum() == pytest.approx(1600 * scale**2, rel=0.02)
    shown = [ndimage.map_coordinates(result.image[..., n], np.c_[list(expected)], order=1) for n in (0, 1)]
    np.testing.assert_allclose(np.ravel(shown), (79.5, 149.5), atol=0.1)


def test_an_object_that_shrinks_is_filtered():
    chessboard = (np.indices(SQUARE.shape).sum(axis=0) % 2).astype(float)
    result = nr.rearrange(chessboard, [nr.Move(SQUARE, (0, 0), scale=1 / 3)], method=COPIES)
    np.testing.assert_allclose(result.image[76:84, 136:144], 0.5, atol=0.05)


@pytest.mark.parametrize("method", [COPIES, WHOLE])
def test_posed_objects_replay_from_a_saved_mapping_and_respect_the_marks(method, tmp_path):
    spoon, kept = disc(PHOTO.shape, (150, 200), 12), box(PHOTO.shape, (0, 30), (200, 300))
    moves = [
        nr.Move(SQUARE, (90, -100), scale=0.6, angle=25),
        nr.Move(spoon, (-60, 70), True, 1.7, flip=True),
    ]
    result = nr.rearrange(PHOTO, moves, protect=kept, remove=CRUMB, method=method)
    result.mapping.save(tmp_path / "moves.mapping")
    np.testing.assert_array_equal(nr.Mapping.load(tmp_path / "moves.mapping").apply(PHOTO), result.image)
    assert_gone(result, CRUMB)
    assert_moved_rigidly(result, PHOTO, kept)
    np.testing.assert_array_equal(result.image[spoon], PHOTO[spoon])


@pytest.mark.parametrize("fields", [{}, {"scale": 1.4, "angle": 10}])
def test_what_is_removed_beside_an_object_leaves_no_trace_in_its_edge(fields):
    moves = [nr.Move(SQUARE, (70, -90), **fields)]
    dark, bright = (np.where(CRUMB[..., None], np.uint8(value), PHOTO) for value in (0, 255))
    blind = nr.ShiftMap(avoid_subjects=False)  # or the network would see the crumb
    results = [nr.rearrange(one, moves, remove=CRUMB, method=blind).image for one in (dark, bright)]
    np.testing.assert_array_equal(*results)


def test_the_inside_of_a_turned_object_has_shifts_but_no_stitches():
    details = nr.rearrange(PHOTO, [nr.Move(SQUARE, (70, -90), angle=180)]).details
    assert details.shifts[130, 30].tolist() == [99 - 130, 159 - 30]
    assert not details.stitches[132:168, 32:68].any()
    assert details.stitches[110:190, 10:90].any()
    assert not details.stitches[:, 200:].any()


def test_a_picture_of_one_row_replays_a_flip():
    row = PHOTO[80:81]
    result = nr.rearrange(row, [nr.Move(SQUARE[80:81], (0, 50), flip=True)], method=COPIES)
    np.testing.assert_array_equal(result.mapping.apply(row), result.image)


@given(images(), seeds, st.sampled_from([1, 0.6, 2.5]), st.sampled_from([0, 90, 33]), st.booleans())
def test_any_image_is_rearranged(image, seed, scale, angle, move_all):
    random = np.random.default_rng(seed)
    mask = random.random(image.shape[:2]) < 0.3
    moves = [nr.Move(mask, random.integers(-2, 3, 2), scale=scale, angle=angle)]
    alpha = image.ndim == 3 and image.shape[2] in (2, 4)
    try:
        copied = nr.rearrange(image, moves, method=nr.ShiftMap(blend=False, move_all=move_all), alpha=alpha)
    except nr.InputError:
        assume(False)
    np.testing.assert_array_equal(copied.image, copied.mapping.apply(image, alpha=alpha), strict=True)
    blended = nr.rearrange(image, moves, method=nr.ShiftMap(move_all=move_all), alpha=alpha).image
    assert blended.dtype == image.dtype
    assert image.min() <= blended.min() <= blended.max() <= image.max()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scale": 0}, "scale of move 1"),
        ({"scale": 1e9}, "scale of move 1"),
        ({"scale": (1, 2)}, "scale of move 1"),
        ({"angle": np.nan}, "angle of move 1"),
        ({"angle": "90"}, "angle of move 1"),
        ({"flip": "vertical"}, "flip of move 1"),
        ({"scale": 0.01}, "shrinks to nothing"),
        ({"offset": (10**6, 0), "angle": 10}, "leaves the canvas"),
        ({"offset": (-(10**6), 0), "angle": 10}, "leaves the canvas"),
        ({"scale": 5}, "covers protected"),
    ],
)
def test_an_impossible_pose_is_named(fields, message):
    protect = box(PHOTO.shape, (0, 20), (0, 100))
    with pytest.raises(nr.InputError, match=message):
        nr.rearrange(PHOTO, [nr.Move(SQUARE, **{"offset": (0, 0), **fields})], protect)


BALL = disc((120, 240), (60, 50), 22)
PART = box(BALL.shape, (52, 68), (42, 58))
RED, BLUE = (220, 30, 30), (30, 30, 220)


def test_a_mark_on_a_part_moves_all_of_the_object_only_in_a_whole_labelling():
    image = with_things((BALL, RED))
    result = nr.rearrange(image, [nr.Move(PART, (5, 120))], method=WHOLE)
    np.testing.assert_array_equal(result.mapping.apply_labels(BALL), np.roll(BALL, (5, 120), (0, 1)))
    assert result.notices == ()
    alone = nr.rearrange(image, [nr.Move(PART, (5, 120))], method=COPIES)
    assert alone.mapping.apply_labels(BALL)[BALL & ~PART].all()


def test_the_users_shift_carries_what_the_selection_misses(monkeypatch):
    monkeypatch.setattr("napari_retarget.arrange.parts._object_under", lambda scene, mark, _: mark)
    half = BALL & box(BALL.shape, (0, 60), (0, 240))
    result = nr.rearrange(with_things((BALL, RED)), [nr.Move(half, (5, 120))], method=WHOLE)
    np.testing.assert_array_equal(result.mapping.apply_labels(BALL), np.roll(BALL, (5, 120), (0, 1)))


def test_the_rest_of_an_object_stops_at_what_is_protected():
    image, protect = with_things((BALL, RED)), box(BALL.shape, (0, 120), (185, 200))
    result = nr.rearrange(image, [nr.Move(PART, (0, 120))], protect, method=WHOLE)
    assert_moved_rigidly(result, image, protect)
    assert result.mapping.apply_labels(BALL).sum() > BALL.sum() / 2


def test_a_whole_labelling_leaves_no_piece_of_a_thing_that_is_in_the_way():
    other = disc(BALL.shape, (60, 175), 18)
    image, moves = with_things((BALL, RED), (other, BLUE)), [nr.Move(BALL, (0, 100))]
    assert 0 < nr.rearrange(image, moves, method=COPIES).mapping.apply_labels(other).sum() < other.sum()
    assert nr.rearrange(image, moves, method=WHOLE).mapping.apply_labels(other).sum() in (0, other.sum())


def test_a_whole_labelling_does_not_pan_the_picture():
    shifts = nr.rearrange(PHOTO, [nr.Move(SQUARE, (0, 20))], method=WHOLE).details.shifts
    assert not shifts[-1].any()
    assert not shifts[:, [0, -1]].any()


def test_a_move_can_be_cancelled_between_any_two_blurs(monkeypatch):
    """Each takes a tenth of a second or more around a large object."""
    events, blur = [], ndimage.gaussian_filter

    def noted_blur(values, *arguments, **keywords):
        events.extend("b" * np.atleast_3d(values).shape[2])
        return blur(values, *arguments, **keywords)

    monkeypatch.setattr(libraries.ndimage, "gaussian_filter", noted_blur)
    move = nr.Move(disc((120, 240), (60, 60), 20), (0, 100), copy=True, scale=1.5)
    nr.rearrange(lawn(), [move], progress=lambda *_: events.append("p"))
    assert "b" in events
    assert "bb" not in "".join(events)
