"""Removal, amplification, scaling first and the gradient domain."""

import numpy as np
import pytest
from hypothesis import given

import napari_retarget as nr
from tests.helpers import assert_gone, assert_moved_rigidly, box, disc, images, seeds, shapes


@given(seeds)
def test_no_marked_pixel_survives_removal(seed):
    rng = np.random.default_rng(seed)
    image, mask = rng.random((20, 24)), rng.random((20, 24)) < 0.03
    mask |= disc(image.shape, rng.uniform(0, 20, 2), 4)
    result = nr.remove(image, mask, "seams")
    assert result.image.shape == image.shape
    assert_gone(result, mask)


@pytest.mark.parametrize(
    ("rows", "columns", "shape"), [((5, 25), (10, 16), (40, 54)), ((5, 9), (10, 30), (36, 60))]
)
def test_removal_takes_the_cheaper_direction(noise, rows, columns, shape):
    assert (
        nr.remove(noise, box(noise.shape, rows, columns), "seams", keep_size=False).image.shape[:2] == shape
    )


def test_removal_turns_the_other_way_to_spare_a_protected_region(noise):
    mask, protect = box(noise.shape, (5, 15), (20, 24)), box(noise.shape, (30, 34), (0, 60))
    result = nr.remove(noise, mask, "seams", protect)
    assert_gone(result, mask)
    assert_moved_rigidly(result, noise, protect)


def test_an_object_that_is_walled_in_or_not_marked_is_refused(noise):
    mask = disc(noise.shape, (20, 30), 3)
    with pytest.raises(nr.InputError, match="without cutting a protected region"):
        nr.remove(noise, mask, "seams", disc(noise.shape, (20, 30), 9) & ~mask)
    with pytest.raises(nr.InputError, match="marks no pixel"):
        nr.remove(noise, mask * 0, "seams")


def test_amplifying_enlarges_the_subject_in_the_same_frame(noise):
    subject = disc(noise.shape, (20, 25), 10)
    result = nr.amplify(noise * subject[..., None], 1.5)
    assert result.image.shape == noise.shape
    assert result.mapping.apply_labels(subject).sum() == pytest.approx(1.5**2 * subject.sum(), rel=0.03)
    assert result.details.order.shape == subject.shape


@pytest.mark.parametrize("factor", [0, 0.5, -1, np.nan, 1e9, "2"])
def test_an_odd_factor_is_named(noise, factor):
    with pytest.raises(nr.InputError, match="factor"):
        nr.amplify(noise, factor)


def test_scaling_first_carves_only_the_change_of_aspect(noise):
    assert nr.resize(noise, (20, 24), nr.Seams(scale_first=True)).details.removed == 6


@pytest.mark.parametrize("shape", [(14, 15), (33, 40), (70, 80)])
def test_scaling_first_does_not_smear_a_removed_pixel_into_the_result(noise, shape):
    mask = disc(noise.shape, (20, 30), 3)
    results = [
        nr.resize(np.where(mask, fill, noise[..., 0] / 1), shape, nr.Seams(scale_first=True), remove=mask)
        for fill in (0, 1)
    ]
    for result in results:
        probe = noise[..., 0] / 1
        np.testing.assert_array_equal(
            result.mapping.apply(probe), result.mapping.apply(np.where(mask, 1e6, probe))
        )


def test_the_gradient_domain_hides_a_cut_through_a_ramp():
    ramp = np.tile(np.linspace(0, 200, 201), (30, 1))
    ramp[:, 80:120] = 255  # the object's own edges must not be rebuilt
    mask = ramp == 255
    plain, blended = (
        nr.remove(ramp, mask, nr.Seams(gradient_domain=on), keep_size=False) for on in (False, True)
    )
    assert np.diff(plain.image).max() == 41
    assert abs(np.diff(blended.image)).max() < 3.5
    np.testing.assert_array_equal(plain.mapping.coordinates, blended.mapping.coordinates)


@given(images(), shapes)
def test_the_gradient_domain_keeps_dtype_and_range(image, shape):
    result = nr.resize(image, shape, nr.Seams(gradient_domain=True))
    assert result.image.dtype == image.dtype
    assert image.min() <= result.image.min() <= result.image.max() <= image.max()
