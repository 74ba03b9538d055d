from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from napari_retarget.core.progress import silent
from napari_retarget.perception.network import weights
from napari_retarget.perception.network.hiera import Hiera
from napari_retarget.perception.network.transformer import Transformer
from tests.hub import serving
from tests.passes import remembering

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _remembering_networks(request, monkeypatch):
    """Many tests show a network the same picture. Those of the networks themselves get every pass."""
    if request.path.name not in ("test_network.py", "test_weights.py", "test_network_box.py"):
        for network in (Hiera, Transformer):
            monkeypatch.setattr(network, "__call__", remembering(network.__call__))


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def noise(rng):
    """60 wide and 40 high."""
    return rng.integers(0, 256, (40, 60, 3), np.uint8)


@pytest.fixture
def public_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public photographs are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def weights_files():
    """The real weights. Without them the test fails, because the classical maps would hide its faults."""
    return weights.fetch_all(silent)


@pytest.fixture
def no_network(monkeypatch):
    monkeypatch.setenv(weights.VARIABLE, weights.OFF)


@pytest.fixture
def hub(weights_files, tmp_path):
    with serving(weights_files, tmp_path / "hub") as server:
        yield server
