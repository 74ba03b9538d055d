import numpy as np
import pytest
from skimage import data, draw

import napari_retarget as nr
from napari_retarget.methods.auto import strategies as strategies
from napari_retarget.methods.listed import STRATEGIES
from napari_retarget.methods.registry import RESIZE_METHODS
from tests.helpers import assert_gone, disc

SKY = np.full((150, 400, 3), (120, 160, 210), np.uint8)
BALLS = [disc(SKY.shape, (75, column), 28) for column in (38, 362)]
TWO = SKY.copy()
TWO[BALLS[0]], TWO[BALLS[1]] = (220, 40, 30), (240, 220, 30)
PHOTO = data.coffee()[::2, ::2]


def shifted(shape, rows=0, columns=0):
    grid = np.indices(shape[:2]).astype(float)
    return nr.Mapping.from_coordinates(
        np.dstack([grid[0] + rows, grid[1] + columns]).clip(0, np.subtract(shape[:2], 1)), shape[:2]
    )


def assert_round(mapping, mask):
    height, width = np.ptp(np.argwhere(mapping.apply_labels(mask)), axis=0)
    assert height == pytest.approx(width, abs=2)
    assert np.isfinite(mapping.apply_points(np.argwhere(mask))).all()


@pytest.mark.parametrize("shape", [(200, 300), (50, 75), (400, 600)])
def test_an_even_scaling_does_no_damage(shape):
    assessment = nr.assess(PHOTO, nr.Mapping.scaling((200, 300), shape))
    assert assessment.score > 0.99
    assert assessment.damage.shape == (200, 300)
    assert assessment.damage.max() < 0.1


def test_each_kind_of_damage_is_named_and_located():
    lost = nr.assess(TWO, nr.Mapping.from_coordinates(np.dstack(np.indices((150, 300))), (150, 400)))
    assert max(lost.parts, key=lost.parts.get) == "content_lost"
    assert lost.damage[BALLS[1]].min() > 0.5 > 2 * lost.damage[:, 100:250].max()

    squeezed = nr.assess(TWO, nr.Mapping.scaling((150, 400), (150, 200))).parts
    assert max(squeezed, key=squeezed.get) == "shapes_distorted"
    assert squeezed["faces"] == 0
    assert nr.assess(data.astronaut(), nr.Mapping.scaling((512, 512), (512, 256))).parts["faces"] > 0.05

    wedge = np.zeros((150, 200))
    wedge[draw.polygon([0, 0, 149, 149], [0, 60, 140, 0])] = 1
    rows = np.arange(150)[:, None]
    bowed, jagged = (
        nr.assess(wedge, shifted(wedge.shape, columns=sideways)).parts
        for sideways in (15 * np.sin(rows / 48), 2 * (rows // 3 % 2))
    )
    assert bowed["lines_bent"] > 2 * jagged["lines_bent"]
    assert jagged["edges_broken"] > 3 * bowed["edges_broken"]


def test_a_mapping_of_another_image_is_refused():
    with pytest.raises(nr.InputError, match="Expected a Mapping"):
        nr.assess(PHOTO, nr.Mapping.identity((5, 5)))


@pytest.mark.parametrize("shape", [(150, 200), (150, 600), (90, 120)])
def test_subjects_at_opposite_edges_both_survive_undistorted(shape):
    mapping = nr.resize(TWO, shape).mapping
    for ball in BALLS:
        assert_round(mapping, ball)


def test_marks_outrank_the_score():
    corners, cup = (
        [disc(PHOTO.shape, (170, column), 15) for column in (20, 280)],
        disc(PHOTO.shape, (75, 145), 25),
    )
    result = nr.resize(PHOTO, (200, 150), protect=corners[0] | corners[1], remove=cup)
    assert_gone(result, cup)
    for corner in corners:
        assert_round(result.mapping, corner)
    assert next(candidate for candidate in result.details.candidates if candidate.name == "crop").warnings


def test_it_ranks_every_candidate_and_says_why():
    details = nr.resize(PHOTO, (200, 200)).details
    are_flawed = [bool(candidate.flaws) for candidate in details.candidates]
    assert are_flawed == sorted(are_flawed)
    assert details.chosen.assessment.score > np.median([one.assessment.score for one in details.candidates])
    assert set(RESIZE_METHODS) - {candidate.name for candidate in details.candidates} == {"auto", "tear"}
    assert details.chosen.description in str(details)
    assert "does worse on" in str(details)


@pytest.mark.parametrize("name", [name for name in STRATEGIES if name != "expand"])
def test_any_candidate_runs_at_full_size_as_it_was_tried(name):
    image = data.coffee()
    result = nr.resize(image, (300, 330), nr.Auto(name))
    assert result.image.shape == (300, 330, 3)
    assert nr.assess(image, result.mapping).score == pytest.approx(
        result.details.chosen.assessment.score, abs=0.1
    )


@pytest.mark.parametrize("at_full_size", [False, True])
def test_a_failing_candidate_is_reported_and_the_others_compete(monkeypatch, at_full_size):
    name = nr.resize(PHOTO, (200, 200)).details.chosen.name
    run = strategies.run

    def fail(tried, task, window):
        if tried != name or (at_full_size and task.trial is None):
            return run(tried, task, window)
        raise RuntimeError("out of luck")

    monkeypatch.setattr(strategies, "run", fail)
    with pytest.warns(nr.RetargetWarning, match=f"{name} failed.*out of luck"):
        details = nr.resize(PHOTO, (200, 200)).details
    assert list(details.failures) == [name]
    assert len(details.candidates) >= 6
