"""What programs and saved files rely on. promises/api.txt may gain lines, and never lose one."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest
import typer
from npe2 import PluginManifest

import napari_retarget as nr
from napari_retarget.cli.app import app
from napari_retarget.core.options import Method
from napari_retarget.mapping import file as mapping_file
from napari_retarget.mapping import mappings_file
from napari_retarget.methods.seams import multisize_file

FOLDER = Path(__file__).parent / "promises"
INTERNAL = {
    "Mapping.of",
    "Mapping.steps",
    "Mappings.stages",
    "Assessment.of",
    "MultiSize.scene",
    "MultiSize.clearing",
}  # undocumented, and free to change

CONSTRUCTED = Method, nr.Move, nr.Placement, nr.TearObject, nr.LiveWarp, nr.LiveTear  # by users


def parameters(name, function):
    """One line each, so that a new parameter is a new line."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"{name}({'*' if one.kind is one.KEYWORD_ONLY else place}: {one.name}{default})"


def library():
    for name in nr.__all__:
        thing = getattr(nr, name)
        yield f"nr.{name}"
        if inspect.isfunction(thing) or issubclass(thing, CONSTRUCTED):
            yield from parameters(f"nr.{name}", thing)
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            fields = (
                [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            for member in {*fields, *getattr(thing, "_fields", ()), *vars(thing)}:
                if (
                    not member.startswith("_")
                    and member not in ("declaration", "after")
                    and f"{name}.{member}" not in INTERNAL
                ):
                    yield f"nr.{name}.{member}"
                    if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
                        yield from parameters(f"nr.{name}.{member}", method)


def commands(command, name):
    yield name
    yield from (f"{name} {flag}" for one in command.params for flag in (*one.opts, *one.secondary_opts))
    for own_name, one in getattr(command, "commands", {}).items():
        yield from commands(one, f"{name} {own_name}")


def manifest():
    contributions = PluginManifest.from_distribution("napari-retarget").contributions
    yield from (f"command {one.id}" for one in contributions.commands)
    yield from (f"widget {one.display_name}" for one in contributions.widgets)
    yield from (f"sample {one.key}" for one in contributions.sample_data)


def public_names():
    return sorted({*library(), *commands(typer.main.get_command(app), "napari-retarget"), *manifest()})


def test_the_public_names_and_signatures_are_pinned():
    assert public_names() == (FOLDER / "api.txt").read_text().splitlines()


@pytest.mark.parametrize("version", range(1, mapping_file.VERSION + 1))
def test_a_saved_mapping_of_every_version_loads(version):
    mapping = nr.Mapping.load(FOLDER / f"version-{version}.mapping")
    with np.load(FOLDER / "expected.npz") as expected:
        np.testing.assert_allclose(mapping.coordinates, expected["coordinates"], atol=1e-3)
        np.testing.assert_allclose(mapping.apply([expected["image"]] * 2), expected["mapped"], atol=1)


@pytest.mark.parametrize("version", range(1, mappings_file.VERSION + 1))
def test_saved_mappings_of_every_version_load(version):
    mappings = nr.Mappings.load(FOLDER / f"frames-{version}.mapping")
    with np.load(FOLDER / "expected-frames.npz") as expected:
        np.testing.assert_allclose(mappings.apply(expected["frames"]), expected["mapped"], atol=1)
        np.testing.assert_array_equal(mappings.source_frames(1), expected["source_frames"])


@pytest.mark.parametrize("version", range(1, multisize_file.VERSION + 1))
def test_a_saved_multi_size_image_of_every_version_loads(version):
    sizes = nr.MultiSize.load(FOLDER / f"multi-size-{version}.npz")
    with np.load(FOLDER / "expected.npz") as expected:
        for name in ("narrower", "smaller", "taller"):
            np.testing.assert_array_equal(sizes.at(expected[name].shape[:2]).image, expected[name])
