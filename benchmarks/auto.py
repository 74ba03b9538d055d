"""Auto's speed."""

from functools import partial

from measuring import PHOTOS, photo, report

import napari_retarget as nr

if __name__ == "__main__":
    for name in PHOTOS:
        report(f"the standard job, {name}", partial(nr.resize, photo(1024, 768, name), (768, 768)), 2, 3)
        report(
            "the same picture again",
            partial(nr.resize, photo(1024, 768, name), (768, 800)),
            1,
            3,
            remembering=True,
        )
    report("12 megapixels", partial(nr.resize, photo(4000, 3000), (3000, 3000)), 15, 1)
    slowest = partial(nr.resize, photo(4000, 3000), (3000, 3000), nr.Auto(candidate="shiftmap"))
    report("12 megapixels, by the slowest candidate", slowest, 15, 1)
