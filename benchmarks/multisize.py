"""Multi-size images, and carving both sides."""

from functools import partial

from measuring import photo, report

import napari_retarget as nr

if __name__ == "__main__":
    image = photo(1024, 768)
    multisize = nr.MultiSize.build(image)
    for height, width in ((768, 768), (576, 1024), (576, 768), (768, 1280), (960, 768), (960, 1280)):
        report(f"MultiSize.at {width} × {height}", partial(multisize.at, (height, width)), 0.03, 15)
    report("400 × 500 to 100 × 100", partial(nr.resize, photo(400, 500), (100, 100), "seams"), 0.15)
    report(
        "optimal order to 900 × 650", partial(nr.resize, image, (650, 900), nr.Seams(order="optimal")), 5, 3
    )
