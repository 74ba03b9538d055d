"""Scale-and-stretch: speed, and the subject score with the subject protected."""

from functools import partial
from itertools import cycle

from measuring import photo, report
from subjects import mean_subject_score

import napari_retarget as nr


def drag(image):
    """A function that takes the next step of a drag to and fro between 95% and half of the width."""
    live = nr.LiveWarp(image)
    shares = cycle([*range(95, 50, -3), *range(50, 95, 3)])

    return lambda: live.preview((len(image), image.shape[1] * next(shares) // 100))


if __name__ == "__main__":
    small, large = photo(1024, 768), photo(4000, 3000)
    report("the standard job", partial(nr.resize, small, (768, 768), "warp"), 0.5, 9)
    report(
        "the same, looked at before", partial(nr.resize, small, (768, 768), "warp"), 0.5, 9, remembering=True
    )
    report("12 megapixels", partial(nr.resize, large, (3000, 3000), "warp"), 5, 3)
    report("a drag step, 1024 × 768", drag(small), 0.035, 30)
    report("a drag step, 12 megapixels", drag(large), 0.035, 30)
    print(f"with the truth protected {mean_subject_score('warp', protected=True):.3f} (target 0.80)")
