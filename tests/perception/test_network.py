import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.perception.network import download, features, weights
from napari_retarget.perception.network.transformer import DEVIATION, MEAN
from napari_retarget.perception.network.view import view_of

pytestmark = pytest.mark.usefixtures("weights_file")


@pytest.fixture
def passes(monkeypatch):
    """The views that the network is run on, starting from an empty cache."""
    seen, original = [], features.Features.of
    monkeypatch.setattr(features, "_remembered", type(features._remembered)())
    monkeypatch.setattr(
        features.Features, "of", lambda view, *rest: seen.append(view) or original(view, *rest)
    )
    return seen


@pytest.mark.parametrize("photograph", [data.chelsea, data.astronaut])
def test_the_forward_pass_equals_that_of_transformers(photograph):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    picture = view_of(photograph(), False) / np.float32(255)
    model = transformers.AutoModel.from_pretrained(
        download.MODEL, revision=download.REVISION, attn_implementation="eager"
    )
    with torch.no_grad():
        pixels = torch.from_numpy(((picture - MEAN) / DEVIATION).transpose(2, 0, 1)[None].copy())
        expected = model(pixel_values=pixels, output_attentions=True)

    network = weights.network(silent)
    found = network(picture, silent)
    ours, theirs = network.final_norm(found.tokens[-1]), expected.last_hidden_state[0].numpy()
    errors = np.linalg.norm(ours - theirs, axis=1) / np.linalg.norm(theirs, axis=1)
    assert errors.max() < 0.02  # the quicker GELU makes the difference
    np.testing.assert_allclose(found.attention[-1], expected.attentions[-1][0, :, 0], atol=2e-3)


def test_a_picture_is_looked_at_once_for_all_methods_sizes_and_clicks(passes):
    image = data.chelsea()[::2, ::2]
    for method, width in (("crop", 100), ("warp", 300), ("auto", 150)):
        assert nr.resize(image.copy(), (150, width), method).perception == "network"
    nr.select(image, [(60, 85)])
    nr.importance(image, "heads")
    assert len(passes) == 1

    image[:50] = 0
    nr.importance(image, "heads")
    assert len(passes) == 2


def test_only_a_few_pictures_are_remembered(passes, monkeypatch):
    monkeypatch.setattr(features, "REMEMBERED", 2)
    for photograph in (data.chelsea, data.coffee, data.chelsea, data.rocket, data.chelsea, data.coffee):
        features.features_of(photograph(), False, silent)
    assert len(passes) == 4


@pytest.mark.parametrize("arguments", [{"method": "seams"}, {"method": "scale"}, {"importance": "saliency"}])
def test_it_does_not_run_unless_it_is_needed(passes, arguments):
    assert nr.resize(data.chelsea()[::3, ::3], (100, 100), **arguments).perception is None
    assert not passes
