"""A new method is one folder and one line. It gets its flags, its form and its place in Auto from those."""

import os
import subprocess
import sys
import textwrap

import numpy as np
from PIL import Image

OPTIONS = '''
from dataclasses import dataclass

from ...core.declaration import Declaration, Strategy
from ...core.options import Method, option


@dataclass(frozen=True)
class Corner(Method):
    """Keep one corner of the image."""

    name = "corner"
    declaration = Declaration(strategies=(Strategy("corner", "Keep a corner", is_scalable=True),))

    inset: int = option(0, "How far from the corner the window starts.", bounds=(0, 9))
'''
RESIZE = """
import numpy as np

from ...mapping.mapping import Mapping
from ...mapping.edit import Edit


def resize(scene, shape, options, progress):
    coordinates = np.moveaxis(np.indices(shape), 0, -1) + options.inset
    return Edit(Mapping.from_coordinates(coordinates, scene.shape))
"""
PROGRAM = """
    import napari_retarget.methods as methods

    methods.__path__.append(".")  # stands for the folder's place in the package
    methods.METHODS.append("corner.Corner")  # the one line

    from napari_retarget.cli.app import app
    from napari_retarget.methods.corner.options import Corner

    for line in ("-o flags.png --method corner --inset 3", "-o auto.png --candidate corner"):
        assert not app(f"resize in.png --size 30x20 {line}".split(), standalone_mode=False)
    assert "inset: How far from the corner" in Corner.__doc__

    from qtpy.QtWidgets import QApplication
    from napari_retarget.plugin.controls.form import OptionsForm

    application = QApplication([])
    form = OptionsForm(Corner)
    form.fields["inset"].value = 5
    assert form.value() == Corner(inset=5)
"""


def test_a_toy_method_gets_its_flags_its_form_and_its_place_in_auto(tmp_path, noise):
    (tmp_path / "corner").mkdir()
    (tmp_path / "corner/options.py").write_text(OPTIONS)
    (tmp_path / "corner/resize.py").write_text(RESIZE)
    Image.fromarray(noise).save(tmp_path / "in.png")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(
        [sys.executable, "-c", textwrap.dedent(PROGRAM)], cwd=tmp_path, env=environment, check=True
    )
    np.testing.assert_array_equal(Image.open(tmp_path / "flags.png"), noise[3:23, 3:33])
    np.testing.assert_array_equal(Image.open(tmp_path / "auto.png"), noise[:20, :30])
