"""Recipes, and their file."""

import json
import pickle

import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.operations import recipe_file
from tests.helpers import box
from tests.scenes import RGB, rolling_ball

FRAMES, MASKS, EMPTY = rolling_ball(6)
IMAGE, BALL = FRAMES[2], MASKS[2]
PICK = nr.Pick([(45, 69)])
RAMP = np.linspace(0, 1, BALL.size, dtype=np.float32).reshape(BALL.shape)

CALLS = {
    "resize": lambda: nr.resize(IMAGE, (90, 120), nr.Seams(energy="e1"), PICK, importance=RAMP),
    "amplify": lambda: nr.amplify(IMAGE, 1.2, "seams"),
    "remove": lambda: nr.remove(IMAGE, PICK | box(BALL.shape, (3, 9), (3, 9)), others=[EMPTY[0, ::-1]]),
    "rearrange": lambda: nr.rearrange(IMAGE, [nr.Move(BALL, (5, 40), scale=0.8, flip=True)]),
    "compose": lambda: nr.compose([EMPTY[0], IMAGE], [nr.Placement(1, BALL, (0, 9))], (90, 160)),
    "expand": lambda: nr.expand(IMAGE, (100, 170)),
    "recompose": lambda: nr.recompose(IMAGE, [nr.TearObject(BALL)], np.array([(0, 10)])),
    "live warp": lambda: nr.LiveWarp(IMAGE, protect=BALL).result((90, 120)),
    "live tear": lambda: nr.LiveTear(IMAGE, nr.Tear([nr.TearObject(BALL)])).moved([(0, 10)]).result(),
    "multi-size": lambda: nr.MultiSize.build(IMAGE).at((80, 120)),
    "guide": lambda: nr.resize_stack(FRAMES, (90, 120), "seams", **RGB),
    "each": lambda: nr.resize_stack(FRAMES, (90, 120), "seams", solve="each", **RGB),
    "follow": lambda: nr.remove_stack(FRAMES, MASKS, **RGB),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "edit.json"


@pytest.mark.parametrize("name", CALLS)
def test_a_saved_recipe_gives_the_same_pixels(name, path):
    result = CALLS[name]()
    result.recipe.save(path)
    source = FRAMES if result.image.ndim == 4 else EMPTY[0] if name == "compose" else IMAGE
    np.testing.assert_array_equal(nr.Recipe.load(path).apply(source).image, result.image)


def test_on_another_source_a_pick_is_selected_anew_and_a_ratio_is_worked_out_anew():
    recipe = nr.Recipe([nr.Request("remove", mask=PICK), nr.Request("resize", shape="1:1", method="crop")])
    other = np.roll(IMAGE, 6, axis=1)[:80]
    result = pickle.loads(pickle.dumps(recipe)).apply(other)
    expected = nr.resize(nr.remove(other, PICK).image, (80, 80), "crop").image
    np.testing.assert_array_equal(result.image, expected)
    assert result.mapping.source_shapes[0] == (80, 160)
    assert len(result.recipe.requests) == 2


def test_painting_on_a_mask_afterwards_does_not_change_the_recipe():
    mask = BALL.copy()
    result = nr.remove(IMAGE, mask)
    mask[:] = False
    np.testing.assert_array_equal(result.recipe.apply(IMAGE).image, result.image)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (nr.Request("remove", mask=BALL), "mask"),
        (nr.Request("remove", mask=nr.Pick([(45, 150)])), "outside"),
        (nr.Request("resize", shape="1:1", colour=3), "takes no colour"),
        (nr.Request("resize"), "needs the argument shape"),
        (nr.Request("blur"), "Expected one of"),
    ],
)
def test_a_step_that_does_not_fit_is_named(request_, cause):
    recipe = nr.Recipe([nr.Request("resize", shape="1:1", method="scale"), request_])
    with pytest.raises(nr.InputError, match=f"Step 2 of the recipe, {request_.operation}, .*{cause}"):
        recipe.apply(IMAGE)


def with_mask(**changes):
    mask = {"type": "mask", "shape": [4, 4], "runs": ["6 2 8"], **changes}
    return {"steps": [{"operation": "remove", "arguments": {"mask": mask}}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "other"}, "not a napari-retarget recipe"),
        ({"version": 99}, "Upgrade"),
        ({"version": None}, "damaged"),
        ({"steps": 3}, "damaged"),
        ({"steps": [3]}, "damaged"),
        ({"steps": [{"operation": "resize", "arguments": {}}] * 1001}, "limit"),
        (with_mask(runs=["6 2 9"]), "damaged in step 1"),
        (with_mask(runs=["20 -4"]), "damaged in step 1"),
        (with_mask(shape=[10**6, 10**6], runs=[str(10**12)]), "limit"),
        (with_mask(type="array", shape=[10**5, 10**5], dtype="<f8", data=""), "limit"),
        (with_mask(type="array", dtype="O", data=""), "dtype"),
        (with_mask(type="Path"), "unknown"),
    ],
)
def test_a_damaged_or_oversized_recipe_is_refused(changes, message, path):
    nr.Recipe([nr.Request("resize", shape="1:1")]).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(nr.InputError, match=message):
        nr.Recipe.load(path)


def test_a_recipe_that_is_cut_short_or_too_long_is_refused(path):
    nr.remove(IMAGE, BALL).recipe.save(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(nr.InputError, match="damaged"):
        nr.Recipe.load(path)
    with path.open("ab") as file:
        file.truncate(recipe_file.MOST_FILE_BYTES + 1)
    with pytest.raises(nr.InputError, match="limit"):
        nr.Recipe.load(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_that_an_editor_saved_again_opens(encoding, path):
    nr.Recipe([nr.Request("resize", shape="1:1", method="scale")]).save(path)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert nr.Recipe.load(path).apply(IMAGE).image.shape == (90, 90, 3)


def test_what_was_removed_stays_out_of_a_mapping_through_a_warp_and_another_image():
    other = np.zeros((8, 9, 3), np.uint8)
    steps = [
        nr.Request("remove", mask=BALL),
        nr.Request("resize", shape=(90, 130), method="scale"),
        nr.Request("compose", others=[other], placements=[nr.Placement(0), nr.Placement(1)], shape=(90, 130)),
    ]
    mapping = nr.Recipe(steps).apply(IMAGE).mapping
    assert np.isnan(mapping.apply_points(np.argwhere(BALL))).all()
    assert not mapping.apply([BALL * 1.0, other[..., 0] * 1.0]).any()
    np.testing.assert_allclose(mapping.apply_points([(80, 143.5)]), [(80, 116.5)], atol=0.01)


def test_a_recipe_from_a_clip_fits_a_photograph():
    recipe = nr.remove_stack(FRAMES, BALL, **RGB).recipe
    np.testing.assert_array_equal(recipe.apply(IMAGE).image, nr.remove(IMAGE, BALL).image)


def test_a_recipe_from_a_photograph_follows_its_pick_through_a_clip():
    recipe = nr.remove(FRAMES[0], nr.Pick([np.argwhere(MASKS[0]).mean(axis=0).round()])).recipe
    assert recipe.apply(FRAMES, **RGB).recipe.requests[0].solve == "follow"


def test_colours_are_never_taken_for_frames():
    grey_stack = FRAMES[..., 0]
    assert nr.resize_stack(grey_stack, (50, 60), "scale").recipe.apply(IMAGE).image.shape == (50, 60, 3)
    with pytest.raises(nr.InputError, match="Name its axes"):
        nr.resize(IMAGE, (50, 60), "scale").recipe.apply(grey_stack)


def test_what_is_no_list_is_named():
    with pytest.raises(nr.InputError, match="corrections"):
        nr.Pick([(1, 1)], corrections=PICK)
    with pytest.raises(nr.InputError, match="others"):
        nr.Recipe([nr.Request("remove", mask=BALL, others=None)]).apply(IMAGE)
