"""What programs and saved files rely on.

promises/api.txt lists the names that the manual shows, with its API reference and `--help`. A line leaves it
only where users gain, and then CHANGELOG.md gives the upgrade step.
"""

import dataclasses
import inspect
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import tifffile
import typer
from npe2 import PluginManifest

import napari_retarget as nr
from napari_retarget.cli.app import app
from napari_retarget.files.project import project as project_file
from napari_retarget.files.record import writing as record_file
from napari_retarget.mapping import file as mapping_file
from napari_retarget.mapping import mappings_file
from napari_retarget.methods.seams import multisize_file
from napari_retarget.operations import recipe_file
from tests.helpers import box
from tests.scenes import rolling_ball

FOLDER = Path(__file__).parent / "promises"
REFERENCE = runpy.run_path(str(FOLDER.parents[1] / "scripts" / "reference.py"))


def parameters(name, function):
    """One line each, so that a new parameter is a new line."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"{name}({'*' if one.kind is one.KEYWORD_ONLY else place}: {one.name}{default})"


def library():
    """What the API reference shows: each name, its documented attributes and members, and their arguments."""
    for name in nr.__all__:
        public = getattr(nr, name)
        docstring = inspect.getdoc(public)
        yield f"nr.{name}"
        if inspect.isfunction(public) or "\nArgs:" in docstring or f"nr.{name}(" in docstring:
            yield from parameters(f"nr.{name}", public)
        if inspect.isclass(public):
            entries = re.findall(r"^    ([a-z_]+): (.*)", docstring, re.MULTILINE)
            attributes = docstring.partition("\nAttributes:")[2]
            for entry, text in entries:
                is_kept = dataclasses.is_dataclass(public) or f"    {entry}: " in attributes
                if is_kept and REFERENCE["INTERNAL"] not in text:
                    yield f"nr.{name}.{entry}"
        for member_name, member in REFERENCE["members"](public):
            yield f"nr.{name}.{member_name}"
            if callable(member):
                yield from parameters(f"nr.{name}.{member_name}", member)


def commands(command, name):
    yield name
    flags = (flag for one in command.params for flag in (*one.opts, *one.secondary_opts))
    yield from (f"{name} {flag}" for flag in flags if flag.startswith("-"))
    for own_name, one in getattr(command, "commands", {}).items():
        yield from commands(one, f"{name} {own_name}")


def widgets():
    contributions = PluginManifest.from_distribution("napari-retarget").contributions
    return [f"widget {one.display_name}" for one in contributions.widgets]


def public_names():
    return sorted({*library(), *commands(typer.main.get_command(app), "napari-retarget"), *widgets()})


def test_the_public_names_and_signatures_are_pinned():
    assert public_names() == (FOLDER / "api.txt").read_text().splitlines()


@pytest.mark.parametrize("version", range(1, mapping_file.VERSION + 1))
def test_a_saved_mapping_of_every_version_loads(version):
    mapping = nr.Mapping.load(FOLDER / f"version-{version}.mapping")
    with np.load(FOLDER / f"expected-{version}.npz") as expected:
        np.testing.assert_allclose(mapping.coordinates, expected["coordinates"], atol=1e-3)
        np.testing.assert_allclose(mapping.apply([expected["image"]] * 2), expected["mapped"], atol=1)


@pytest.mark.parametrize("version", range(1, mappings_file.VERSION + 1))
def test_saved_mappings_of_every_version_load(version):
    mappings = nr.Mappings.load(FOLDER / f"frames-{version}.mapping")
    with np.load(FOLDER / f"expected-frames-{version}.npz") as expected:
        np.testing.assert_allclose(mappings.apply(expected["frames"]), expected["mapped"], atol=1)
        np.testing.assert_array_equal(mappings.source_frames(1), expected["source_frames"])


@pytest.mark.parametrize("version", range(1, multisize_file.VERSION + 1))
def test_a_saved_multi_size_image_of_every_version_loads(version):
    sizes = nr.MultiSize.load(FOLDER / f"multi-size-{version}.npz")
    with np.load(FOLDER / f"expected-{version}.npz") as expected:
        for name in ("narrower", "smaller", "taller"):
            np.testing.assert_array_equal(sizes.at(expected[name].shape[:2]).image, expected[name])


@pytest.mark.parametrize("version", range(1, recipe_file.VERSION + 1))
def test_a_saved_recipe_of_every_version_loads_whole_and_runs(version):
    """Its steps are compared, and not its pixels, because a later release may fill or select better."""
    recipe = nr.Recipe.load(FOLDER / f"recipe-{version}.json")
    remove, rearrange, compose, recompose, resize = (step.arguments for step in recipe.requests)
    pick, corner = remove["mask"].parts
    assert (pick.include, pick.exclude, pick.box) == (((45, 65),), ((5, 5),), (20, 40, 70, 90))
    np.testing.assert_array_equal(corner, box((90, 160), (3, 9), (4, 10)))
    assert remove["method"] == nr.ShiftMap(seed=2, mirror=True)
    (move,) = rearrange["moves"]
    assert (move.offset, move.copy, move.scale, move.flip) == ((5, 40), True, 1.5, True)
    np.testing.assert_array_equal(compose["others"][0], np.full((8, 9, 3), 200, np.uint8), strict=True)
    assert (compose["placements"][1].source, compose["placements"][1].offset) == (1, (70, 140))
    assert (recompose["objects"][0].handles, recompose["offsets"]) == ("none", ((0, 5),))
    assert (resize["shape"], resize["method"]) == ("1:1", nr.Seams(energy="e1"))
    np.testing.assert_array_equal(resize["importance"], np.tile(np.arange(160, dtype=np.float32), (90, 1)))

    result = recipe.apply(rolling_ball()[0][4])
    assert result.image.shape == (90, 90, 3)
    assert np.isnan(result.mapping.apply_points([(45, 65)])).all()


@pytest.mark.parametrize("version", range(1, project_file.VERSION + 1))
def test_a_saved_project_of_every_version_loads(version, noise):
    """The panels' tests open it too."""
    project = nr.Project.load(FOLDER / f"project-{version}.retarget")
    np.testing.assert_array_equal(project.source, noise)
    assert [image.shape[1] for image in project.images] == [60, 45, 34]
    assert [step.operation for step in project.recipe.requests] == ["remove", "resize"]


@pytest.mark.parametrize("version", range(1, record_file.VERSION + 1))
def test_a_record_of_every_version_is_reproduced(version, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", rolling_ball(4)[0][2][20:70, 60:130])
    nr.reproduce(FOLDER / f"record-{version}", tmp_path / "in.tif", tmp_path / "out.tif")
    recorded = tifffile.imread(FOLDER / f"record-{version}" / "result.tif")
    np.testing.assert_allclose(tifffile.imread(tmp_path / "out.tif"), recorded, atol=1)
