"""Multi-operator retargeting: speed, and what the candidate set saves and costs."""

from functools import partial

from measuring import PHOTOS, photo, report

import napari_retarget as nr

if __name__ == "__main__":
    report("600 × 600 to half", partial(nr.resize, photo(600, 600), (600, 300), "multiop"), 4, 3)
    report("the standard job", partial(nr.resize, photo(1024, 768), (768, 768), "multiop"), 6, 3)
    report("12 megapixels", partial(nr.resize, photo(4000, 3000), (3000, 3000), "multiop"), 7, 1)
    for name in PHOTOS:
        some, every = (
            nr.resize(photo(1024, 768, name), (768, 512), nr.MultiOperator(every_count=on)).details.searches[
                "direct"
            ]
            for on in (False, True)
        )
        saved, cost = len(every.tried) / len(some.tried), some.bdw.min() / every.bdw.min() - 1
        print(
            f"{name}: the candidate set needs {saved:.1f} times fewer BDWs, and its best is {cost:.1%} higher"
        )
