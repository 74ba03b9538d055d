"""The cost of saliency, and the subject score that each classical kind of importance gives a crop."""

from functools import partial

from measuring import photo, report
from subjects import mean_subject_score

import napari_retarget as nr
from napari_retarget.perception.kinds import CONTENT_KINDS, KINDS

if __name__ == "__main__":
    for kind in ("saliency", "significance", "itti", "frequency-tuned"):
        report(f"{kind}, 1024 × 768", partial(nr.importance, photo(1024, 768), kind), 0.15)
    for kind in (one for one in KINDS if one not in CONTENT_KINDS):
        print(f"crop by {kind:16} subject score {mean_subject_score('crop', importance=kind):.3f}")
