"""Retarget the sample without a display, and write the picture before and after."""

from pathlib import Path

import numpy as np
from PIL import Image

import napari_retarget as nr
from napari_retarget.samples import rocket


def main() -> None:
    sample = rocket()
    height = len(sample.image)
    result = nr.resize(
        sample.image, (height, height), protect=sample.mask("protect"), remove=sample.mask("remove")
    )
    gap = np.full((height, 12, 3), 255, np.uint8)
    path = Path("output/before-and-after.png").resolve()
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(np.hstack([sample.image, gap, result.image])).save(path)
    print(f"There is no display, so the sample was made square without one. See {path}")
    print(f"{result.details}. Perception: {result.perception}.")


if __name__ == "__main__":
    main()
