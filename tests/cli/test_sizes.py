"""Several sizes in one run, doubtful results and contact sheets."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

from napari_retarget.cli import jobs
from napari_retarget.perception.network import transformer
from tests.helpers import box


def sizes(pattern):
    return {path.name: Image.open(path).size for path in Path().glob(pattern)}


def test_the_picture_is_read_and_looked_at_once_and_the_names_tell_the_sizes_apart(run, monkeypatch):
    Image.fromarray(data.chelsea()[1:201:2, 3:303:2]).save("cat.png")
    calls = []

    def counted(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(name) or function(*a, **k))

    counted(jobs, "read_picture")
    counted(transformer.Transformer, "__call__")
    run("resize cat.png -o one.png --size 1:1")
    for_one, calls[:] = list(calls), []
    Image.fromarray(data.chelsea()[:200:2, :300:2]).save("cat.png")
    flags = "--size 1:1 --size 90x160 --size '160 X 90' --size 90×160 --save-mapping out.mapping"
    run(f"resize cat.png -o out.png {flags}")
    assert calls == for_one
    assert sizes("out*.png") == {
        "out-1by1.png": (100, 100),
        "out-90x160.png": (90, 160),
        "out-160x90.png": (160, 90),
    }
    assert len(list(Path().glob("out-*.mapping"))) == 3


def test_an_ome_tiff_keeps_its_double_extension(run):
    assert run("resize in.png -o out.ome.tif --size 20x --size 30x --method scale").exit_code == 0
    assert tifffile.imread("out-20x.ome.tif").shape == (40, 20, 3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size big", "'big' is not understood"),
        ("--size 30x", "out-30x.png exists"),
        ("--contact-sheet in.png --overwrite", "a name of its own"),
        ("--contact-sheet out.png", "a name of its own"),
        ("--contact-sheet out-30x.png", "exists"),
        ("--contact-sheet sheet.pdf", "pdf"),
    ],
)
def test_nothing_is_written_if_any_output_cannot_be(run, flags, message):
    Path("out-30x.png").write_text("mine")
    outcome = run(f"resize in.png -o out.png --method scale --size 20x {flags}")
    assert (outcome.exit_code, message in outcome.stderr) == (1, True)
    assert sorted(path.name for path in Path().iterdir()) == ["in.png", "out-30x.png"]


def test_a_batch_lists_its_doubtful_results_even_when_it_is_resumed(run, noise):
    Path("photos").mkdir()
    Image.fromarray(noise).save("photos/[red]a.png")
    Image.fromarray(box(noise.shape, (10, 30), (1, 59))).save("wide.png")
    line = "resize photos -o out --size 60x40 --size 9:16 --protect wide.png --workers 1"
    listed = f"Have a look at 1 of 2:\n  {Path('out/[red]a-9by16.png')} is padded.\n"
    assert listed in run(f"{line} --contact-sheet out/sheet.png").stderr
    assert (np.asarray(Image.open("out/sheet.png")) == (178, 34, 34)).all(axis=2).any()
    Path("out/[red]a-60x40.png").unlink()
    again = run(f"{line} --contact-sheet out/sheet.png")
    assert f"1 written, 1 skipped as finished, 0 failed.\n{listed}" in again.stderr


def test_a_size_that_fails_stops_no_other(run):
    outcome = run("resize in.png -o out --format png --size 1%x1% --size 20x20 --method scale --workers 1")
    assert (outcome.exit_code, "At 1%x1%" in outcome.stderr) == (1, True)
    assert sizes("out/*.png") == {"in-20x20.png": (20, 20)}


def test_padding_takes_a_colour(run, noise):
    run("resize in.png -o out.png --size 60x60 --method pad --bands black --no-crop")
    np.testing.assert_array_equal(Image.open("out.png"), np.pad(noise, [(10, 10), (0, 0), (0, 0)]))
