"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data
from typer.testing import CliRunner

from napari_retarget.cli.app import app
from tests.helpers import box, moving_dot

ROOT = Path(__file__).parents[1]
every_page = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.fixture
def _files(tmp_path, monkeypatch):
    """Those that the examples name."""
    monkeypatch.chdir(tmp_path)
    Path("photos").mkdir()
    photo, (stack, dots) = data.rocket()[::2, ::2], moving_dot()
    for name in ("photo.jpg", "other.jpg", "photos/a.jpg"):
        Image.fromarray(photo).save(name)
    Image.fromarray(box(photo.shape, (60, 200), (150, 172))).save("mask.png")
    tifffile.imwrite("cells.ome.tif", stack, metadata={"axes": "TYX"})
    tifffile.imwrite("labels.tif", dots.astype(np.uint8))
    corners = "\n".join(
        f"0,polygon,{n},{y},{x}" for n, (y, x) in enumerate([(55, 145), (55, 178), (205, 178), (205, 145)])
    )
    Path("shapes.csv").write_text(f"index,shape-type,vertex-index,axis-0,axis-1\n{corners}")


@every_page
@pytest.mark.usefixtures("_files")
def test_the_examples_run(page):
    exec("\n".join(blocks(page, "python")), {})
    for line in "\n".join(blocks(page, "sh")).splitlines():
        if line.startswith("napari-retarget ") and "-o " in line and "HOST" not in line:
            outcome = CliRunner().invoke(app, shlex.split(line, comments=True)[1:], catch_exceptions=False)
            assert outcome.exit_code == 0, (line, outcome.stderr)


@every_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        assert (target := page.parent / path if path else page).exists()
        if anchor:
            assert anchor in [
                one.lower().replace(" ", "-")
                for one in re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            ]
