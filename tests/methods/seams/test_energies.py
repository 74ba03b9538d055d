"""The energy functions of §3.2 that have a term fixed to each pixel."""

import numpy as np

import napari_retarget as nr
from napari_retarget.mapping.scene import Scene
from napari_retarget.methods.seams.energies import EnergyPlanes, seam_energy
from napari_retarget.numerics.levels import levels
from napari_retarget.perception.classical import gradient


def energy_of(image, name):
    return seam_energy(EnergyPlanes.of(Scene(image), nr.Seams(name)), axis=1)


def test_the_entropy_energy_is_e1_plus_the_local_entropy(noise):
    # e1 is measured on both sides of a pixel, so the entropy counts twice as well.
    expected = energy_of(noise, "e1") + 2 * gradient.local_entropy(levels(noise, False))
    np.testing.assert_allclose(energy_of(noise, "entropy"), expected, atol=1e-3)


def test_the_hog_energy_is_the_papers_ratio_with_no_gradient_added(noise):
    ratio = gradient.hog(levels(noise, False))
    energy = energy_of(noise, "hog")
    np.testing.assert_allclose(energy / energy.max(), ratio / ratio.max(), atol=0.02)
