import pytest
from PIL import Image
from typer.testing import CliRunner

from napari_retarget.cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch, noise):
    """Runs a command line in a folder that holds in.png."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(noise).save("in.png")
    return lambda line, **options: CliRunner().invoke(app, line, catch_exceptions=False, **options)
