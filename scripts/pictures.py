"""Make the pictures in docs/pictures from scikit-image's photographs. Needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import napari_retarget as nr

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"


def energy_preservation() -> None:
    """The mean e1 of the pixels that each way of narrowing keeps (Avidan and Shamir 2007, §3.1)."""
    image = data.rocket()
    energy = nr.importance(image, "e1")
    height, width = energy.shape
    seams = nr.MultiSize.build(image, nr.Seams(energy="e1"))
    strategies = {
        "optimal": lambda kept: np.sort(energy, axis=None)[-kept * height :].mean(),
        "pixel": lambda kept: np.sort(energy, axis=1)[:, -kept:].mean(),
        "seam": lambda kept: seams.at((height, kept)).mapping.apply(energy).mean(),
        "column": lambda kept: np.sort(energy.mean(axis=0))[-kept:].mean(),
        "crop": lambda kept: np.convolve(energy.mean(axis=0), np.ones(kept) / kept, "valid").max(),
    }
    removed = np.arange(0, width // 2 + 1, 20)
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for (name, mean), marker in zip(strategies.items(), "osD^v", strict=True):
        axes.plot(
            removed,
            [mean(width - count) / energy.mean() for count in removed],
            marker=marker,
            ms=4,
            label=name,
        )
    axes.set(xlabel=f"Columns removed, of {width}", ylabel="Mean energy, relative to the original")
    axes.legend()
    figure.savefig(FOLDER / "energy-preservation.png", dpi=110)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    plt.style.use("tableau-colorblind10")
    energy_preservation()
