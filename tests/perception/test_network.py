from pathlib import Path

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.perception.network import features, weights
from napari_retarget.perception.network.sam import BOTTOM_RIGHT, EXCLUDE, INCLUDE, TOP_LEFT, Point
from tests.helpers import box

pytestmark = pytest.mark.usefixtures("weights_files")


@pytest.fixture
def passes(monkeypatch):
    """The views that the network is run on, starting from an empty cache."""
    seen, original = [], features.Features.of
    monkeypatch.setattr(features, "_remembered", type(features._remembered)())
    monkeypatch.setattr(
        features.Features, "of", lambda view, *rest: seen.append(view) or original(view, *rest)
    )
    return seen


@pytest.mark.parametrize(
    ("name", "picture"),
    [("wide", data.chelsea()[:294, :392]), ("tall", data.astronaut()[:420, 140:336])],
    ids=["wide", "tall"],
)
def test_the_forward_pass_equals_that_of_transformers(name, picture):
    """scripts/network_reference.py has stored every ninth token, and the class token's attention."""
    with np.load(Path(__file__).with_name("reference-dinov2.npz")) as stored:
        tokens, attention = (stored[f"{name} {kind}"].astype(np.float32) for kind in ("tokens", "attention"))
    network = weights.DINO.network(silent)
    found = network(picture / np.float32(255), silent)
    errors = np.linalg.norm(network.final_norm(found.tokens[-1])[::9] - tokens, axis=1)
    assert (errors / np.linalg.norm(tokens, axis=1)).max() < 0.02  # the quicker GELU makes the difference
    np.testing.assert_allclose(found.attention[-1], attention, atol=2e-3)


def test_sam_equals_that_of_transformers():
    """scripts/network_reference.py has stored every third row and column of the last three masks."""
    network = weights.SAM.network(silent)
    embedding = network.encoder(data.astronaut() / np.float32(255), silent)
    suit, face, *corners = (
        Point((row + 0.5) / 512, (column + 0.5) / 512, meaning)
        for row, column, meaning in [
            (410, 130, INCLUDE),
            (115, 225, EXCLUDE),
            (20, 150, TOP_LEFT),
            (200, 300, BOTTOM_RIGHT),
        ]
    )
    click = network.masks(embedding, [suit])
    answers = {
        "click": click,
        "correction": network.masks(embedding, [suit, face], click.odds[1]),
        "box": network.masks(embedding, corners),
    }
    with np.load(Path(__file__).with_name("reference-sam2.npz")) as stored:
        for name, answer in answers.items():
            np.testing.assert_allclose(answer.odds[1:, ::3, ::3], stored[f"{name} odds"], atol=0.1)
            np.testing.assert_allclose(answer.overlaps[1:], stored[f"{name} overlaps"], atol=0.005)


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


def test_sams_memory_equals_that_of_transformers():
    network = weights.SAM.network(silent)
    frames = [data.astronaut()[:256, 9 * time + 90 :][:, :256] / np.float32(255) for time in range(4)]
    first, *later = (network.encoder(frame, silent) for frame in frames)
    given, recent = network.memory_of_mask(first, box((256, 256), (30, 180), (80, 190))), []
    with np.load(Path(__file__).with_name("reference-sam2-memory.npz")) as stored:
        for time, embedding in enumerate(later):
            recall = network.recall(embedding, given, recent, time + 1)
            np.testing.assert_allclose(recall.odds, stored["odds"][time], atol=0.25)
            assert recall.presence == pytest.approx(stored["presences"][time], abs=0.1)
            recent.insert(0, network.memory_of_recall(embedding, recall))
