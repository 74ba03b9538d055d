"""Clicks in place of a mask."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import napari_retarget as nr
from tests.helpers import disc


@pytest.fixture
def balls(run, rng):
    image = rng.normal((90, 140, 200), 2, (80, 150, 3)).astype(np.uint8)
    image[disc(image.shape, (40, 30), 14)] = 220, 40, 30
    image[disc(image.shape, (40, 110), 18)] = 240, 220, 30
    Image.fromarray(image).save("in.png")
    Image.fromarray(nr.select(image, [(40, 30)], [(40, 110)])).save("mask.png")


@pytest.mark.usefixtures("balls")
@pytest.mark.parametrize(
    "line",
    [
        "remove in.png --margin 1 --mask {}",
        "resize in.png --size 1:1 --method crop --protect {}",
        "rearrange in.png --margin 1 --move {}@0,30",
        "compose in.png in.png --place 0@0,0 --place 1={}@0,35",
        "tear in.png --size 1:1 --object {}",
        "transport in.png --size 90%x90% --protect {}",
    ],
)
def test_clicks_do_what_the_selected_mask_does(run, line):
    for name, mark in (("a.png", "40,30:not=40,110"), ("b.png", "mask.png")):
        outcome = run(f"{line.format(mark)} -o {name}")
        assert outcome.exit_code == 0, outcome.stderr
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


@pytest.mark.parametrize(
    ("clicks", "message"),
    [("400,3", "outside the image"), ("-2,3", "outside"), ("not=1,1", "needs a click to include")],
)
def test_bad_clicks_are_named(run, clicks, message):
    outcome = run(f"remove in.png -o out.png --mask={clicks}")
    assert outcome.exit_code == 1
    assert message in outcome.stderr
