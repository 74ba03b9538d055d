"""The examples in the manual and the docstrings run, links lead somewhere, and docstrings are complete."""

import dataclasses
import doctest
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data
from typer.testing import CliRunner

import napari_retarget as nr
from napari_retarget.cli.app import app
from tests.clips import write_clip
from tests.helpers import box, moving_dot
from tests.scenes import rolling_ball

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    "CHANGELOG.md",
    "benchmarks/README.md",
    *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md")),
]
every_public_name = pytest.mark.parametrize("name", nr.__all__)


def blocks(page, language):
    """Those with a title are files, and not examples to run."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    lines = "\n".join(blocks(page, "sh")).splitlines()
    return [
        line for line in lines if line.startswith("napari-retarget ") and "-o " in line and "HOST" not in line
    ]


def links(page):
    return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))


def source_files(page):
    return re.findall(r"`([\w/.-]+\.pyi?)`", page.read_text("utf-8"))


def pages_with(find):
    """A test of each page in which there is something to `find`."""
    pages = [page for page in PAGES if find(ROOT / page)]
    assert pages
    return pytest.mark.parametrize("page", [ROOT / page for page in pages], ids=pages)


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
    write_clip(Path("clip.mp4"), rolling_ball()[0])
    tifffile.imwrite("labels.tif", dots.astype(np.uint8))
    corners = "\n".join(
        f"0,polygon,{n},{y},{x}" for n, (y, x) in enumerate([(55, 145), (55, 178), (205, 178), (205, 145)])
    )
    Path("shapes.csv").write_text(f"index,shape-type,vertex-index,axis-0,axis-1\n{corners}")


@pages_with(lambda page: blocks(page, "python"))
@pytest.mark.usefixtures("_files")
def test_the_python_examples_run(page):
    exec("\n".join(blocks(page, "python")), {})


@pages_with(commands)
@pytest.mark.usefixtures("_files")
def test_the_commands_run_and_write_their_outputs(page):
    for line in commands(page):
        words = shlex.split(line, comments=True)[1:]
        outcome = CliRunner().invoke(app, words, catch_exceptions=False)
        assert outcome.exit_code == 0, (line, outcome.stderr)
        output = Path(words[words.index("-o") + 1])
        assert output.exists() or len(list(Path().glob(f"{output.stem}-*"))) == words.count("--size") > 1


def test_the_example_of_a_new_method_works_as_the_manual_says(tmp_path, monkeypatch):
    package = shutil.copytree(ROOT / "napari_retarget", tmp_path / "napari_retarget")
    text = (ROOT / "docs" / "adding-a-method.md").read_text("utf-8")
    files = dict(re.findall(r'```python title="(.*?)"\n(.*?)```', text, re.DOTALL))
    assert list(files) == ["methods/skip/options.py", "methods/skip/resize.py"]
    (package / "methods" / "skip").mkdir()
    for name, code in {**files, "methods/skip/__init__.py": ""}.items():
        (package / name).write_text(code)
    with (package / "methods" / "__init__.py").open("a") as file:
        file.write('METHODS = (*METHODS, "skip.Skip")')

    monkeypatch.chdir(tmp_path)
    Image.fromarray(image := data.rocket()[:40, :60]).save("in.png")
    line = "-m napari_retarget resize in.png -o out.png --size 30x --method skip --phase 0.2"
    subprocess.run([sys.executable, *line.split()], check=True)
    np.testing.assert_array_equal(Image.open("out.png"), image[:, ::2])


@pages_with(links)
def test_the_links_lead_somewhere(page):
    for path, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pages_with(source_files)
def test_the_source_files_that_a_page_names_exist(page):
    """Under "In the code", they must lie in the folder that this section names."""
    everywhere = [ROOT / folder for folder in ("napari_retarget", "tests", "scripts", "benchmarks")]
    section = page.read_text("utf-8").partition("## In the code")[2].partition("\n## ")[0]
    for name in source_files(page):
        folders = everywhere
        if f"`{name}`" in section and "/" not in name:
            folders = [ROOT / re.search(r"`(napari_retarget/\S+/)`", section)[1]]
        assert (ROOT / name).is_file() or any(next(folder.rglob(name), None) for folder in folders), name


@every_public_name
def test_the_examples_in_a_docstring_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "nr": nr, "data": data}
    report = []
    for example in doctest.DocTestFinder().find(getattr(nr, name), name, globs=names):
        doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not report, "".join(report)


def arguments_and_fields(public):
    """The names that the docstring of a public function or class must describe."""
    if dataclasses.is_dataclass(public):
        names = [field.name for field in dataclasses.fields(public)]
    elif inspect.isclass(public) and issubclass(public, BaseException):
        names = []
    else:
        names = inspect.signature(public).parameters
    return [name for name in names if not name.startswith("_")]


@every_public_name
def test_a_docstring_has_an_example_and_describes_each_argument_or_field(name):
    public = getattr(nr, name)
    docstring = inspect.cleandoc(public.__doc__ or "")
    description, _, example = docstring.partition("\nExample:\n")
    described = re.findall(r"^    \**(\w+):", description, re.MULTILINE)
    assert [argument for argument in arguments_and_fields(public) if argument not in described] == []
    assert ">>> " in example


def test_the_reference_shows_arguments_options_members_and_examples():
    entry = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["entry"]
    assert "nr.resize(image, shape, method='auto'," in entry("resize")
    assert "\n- `connectivity`: " in entry("Seams")
    assert "LiveWarp.preview(shape, " in entry("LiveWarp")
    assert "```pycon\n>>> " in entry("LiveWarp")
    assert "#### `SeamDetails.order`" in entry("SeamDetails")
