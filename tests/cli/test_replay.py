"""`--save-recipe` and `replay`."""

from pathlib import Path

import numpy as np
from PIL import Image

import napari_retarget as nr
from tests.scenes import rolling_ball

FRAMES, MASKS, _ = rolling_ball()


def test_replay_repeats_a_saved_edit(run):
    assert run("resize in.png -o a.png --size 1:1 --method seams --save-recipe edit.json").exit_code == 0
    assert run("replay edit.json in.png -o b.png").exit_code == 0
    np.testing.assert_array_equal(Image.open("b.png"), Image.open("a.png"))


def test_a_recipe_runs_on_a_folder_and_a_file_that_it_does_not_fit_is_named(run):
    Path("photos").mkdir()
    sources = {"a.png": FRAMES[4], "b.png": FRAMES[4, :70], "small.png": FRAMES[4, :30]}
    for name, image in sources.items():
        Image.fromarray(image).save(f"photos/{name}")
    steps = [
        nr.Request("remove", mask=nr.Pick([(45, 65)])),
        nr.Request("resize", shape="1:1", method="scale"),
    ]
    nr.Recipe(steps).save("edit.json")

    outcome = run("replay edit.json photos -o out --workers 1")
    assert outcome.exit_code == 1
    assert "small.png" in outcome.stderr
    assert "Step 1 of the recipe, remove" in " ".join(outcome.stderr.split())
    for name in ("a.png", "b.png"):
        np.testing.assert_array_equal(Image.open(f"out/{name}"), nr.Recipe(steps).apply(sources[name]).image)

    nr.Recipe(steps[1:]).save("edit.json")  # The outputs of another recipe are not taken for finished ones.
    assert "exists" in run("replay edit.json photos -o out --workers 1").stderr


def test_a_damaged_recipe_is_refused_and_nothing_is_written(run):
    Path("edit.json").write_text('{"format": ')
    outcome = run("replay edit.json in.png -o out.png")
    assert (outcome.exit_code, Path("out.png").exists()) == (1, False)
    assert "damaged" in outcome.stderr


def test_a_recipe_does_not_take_the_place_of_a_picture(run):
    before = Path("in.png").read_bytes()
    assert run("resize in.png -o a.png --size 1:1 --save-recipe in.png --overwrite").exit_code == 1
    assert Path("in.png").read_bytes() == before


def test_an_expansion_is_centred_anew(run):
    assert run("compose in.png --size 120%x120% -o a.png --save-recipe edit.json").exit_code == 0
    small = FRAMES[0, :50, :50]
    np.testing.assert_array_equal(nr.Recipe.load("edit.json").apply(small).image[5:55, 5:55], small)
