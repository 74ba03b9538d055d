"""How the numbers of direct and indirect seams are chosen (§4.2)."""

import numpy as np
import pytest
from skimage import data

import napari_retarget as nr
from napari_retarget.methods.multiop import choice
from napari_retarget.methods.multiop.distance import bdw
from napari_retarget.numerics.reduce import stretched

GREY = data.coffee()[::4, ::4, 1].copy()
GREY[:30] = 128  # a plain sky, in which indirect seams do no harm
HEIGHT, WIDTH = GREY.shape
NEW_WIDTH = 90


def details_of(image=GREY, **options):
    """Resize as in the paper, so that no subject changes the counts after they are chosen."""
    method = nr.MultiOperator(spare_subjects=False, **options)
    return nr.resize(image, (HEIGHT, NEW_WIDTH), method, importance=np.ones(image.shape)).details


def distance_after_direct_seams(count):
    carved = nr.resize(GREY, (HEIGHT, WIDTH - count), nr.Seams("accumulated")).image
    return bdw(GREY, stretched(carved, (HEIGHT, NEW_WIDTH)), 16, False)


def test_the_direct_count_leaves_the_image_most_like_the_original():
    """Eq. 4, with the seams removed by a separate call for each count."""
    details = details_of(every_count=True, indirect=0)
    distances = [distance_after_direct_seams(count) for count in range(WIDTH - NEW_WIDTH + 1)]
    np.testing.assert_allclose(details.searches["direct"].bdw, distances)
    assert details.direct == np.argmin(distances)
    assert 0 < details.direct < WIDTH - NEW_WIDTH


def test_the_indirect_count_is_the_best_for_the_image_that_has_lost_its_direct_seams():
    details = details_of(direct=15)
    search = details.searches["indirect"]
    assert search.counts[-1] == 50  # 135 columns need 150 rows to have the target's proportions
    assert details.indirect == search.tried[search.bdw.argmin()]
    assert details.indirect > 0


def test_counts_that_are_chosen_on_a_reduced_image_are_scaled_up(monkeypatch):
    monkeypatch.setattr(choice, "REDUCED_PIXELS", GREY.size)
    details = details_of(GREY.repeat(2, axis=0).repeat(2, axis=1))
    assert details.searches["direct"].counts[-1] == 2 * (WIDTH - NEW_WIDTH)
    for name, search in details.searches.items():
        assert getattr(details, name) == search.tried[search.bdw.argmin()] > 0


@pytest.mark.parametrize("name", ["direct", "indirect"])
def test_every_count_tries_the_counts_that_the_candidate_set_skips(name):
    usual = details_of().searches[name]
    exhaustive = details_of(every_count=True).searches[name]
    assert len(usual.tried) < len(usual.counts)
    np.testing.assert_array_equal(exhaustive.tried, exhaustive.counts)
