"""What each mechanism of the fill is worth: it is switched off, and the fill is scored without it.

Pass the folders of the SOD photographs and of the GrabCut photographs, as for fill.py. A third folder gets a
sheet for each mechanism, with the fills that change most: the source, the fill with it, and the fill without.
"""

import sys
import time
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image
from scipy import ndimage
from scores import continued, crossed, fill_scores, ghost, pasted, trial_hole
from subjects import photographs, unseen_photographs

import napari_retarget as nr
from napari_retarget.stitching.energy import STITCH_COST
from napari_retarget.stitching.guidance import start

SHOWN = 8  # fills on a sheet
SIDE = 220  # pixels of each picture on it


def no_cells(self, *_):
    return np.zeros_like(self.parts)


# What stands in for each mechanism when it is off.
SWITCHES = {
    "mixed rim": ("fill.fill.mixed_rim", lambda pixels, hole, *_: np.zeros_like(hole)),
    "specks in one piece": ("fill.fill.one_piece", lambda *_: None),
    "crossing edges": ("fill.pinning.crossing_edges", lambda *_: []),
    "repeats": ("fill.pinning.with_repeat", lambda *_: None),
    "edges in front of repeats": ("fill.pinning.is_broken", lambda *_: False),
    "foreign things": ("fill.semantics.Semantics.foreign_things", no_cells),
    "other colours": ("fill.surroundings.other_colours", lambda piece, hole: np.zeros_like(hole)),
    "companions": ("fill.semantics.Semantics.companions", no_cells),
    "expected embeddings": ("fill.semantics.Semantics.continued", lambda *_: None),
    "prediction": ("stitching.guidance.start", lambda *arguments: start(*arguments[:-1], trust=0)),
    "lone details": ("stitching.guidance._without_lone_details", lambda features, known: features),
    "dearer stitches": ("stitching.guidance._stitch_cost", lambda parts: STITCH_COST),
}


def against_truth(truth, hole):
    def scores(result):
        psnr, detail = fill_scores(result.image, truth, hole)
        return {"PSNR": psnr, "detail": abs(np.log(detail))}

    return truth * ~hole[..., None], hole, scores


def with_a_pole(image, index, name="pole"):
    truth, hole, pole = crossed(image, index)
    return truth * ~hole[..., None], hole, lambda result: {name: continued(result.image, truth, hole, pole)}


def with_a_pasted_subject(background, image, truth):
    scene, mask = pasted(image, truth, background)
    return scene, mask, lambda result: {"ghost": ghost(result.image, scene, mask, background)}


def with_specks(image, index):
    hole = np.zeros(image.shape[:2], bool)
    hole[tuple(np.random.default_rng(index).integers(hole.shape, size=(20, 2)).T)] = True
    hole = ndimage.distance_transform_edt(~hole) <= 6
    return image, hole, lambda result: {"speck PSNR": fill_scores(result.image, image, hole)[0]}


def as_a_pattern(image, index):
    """A piece of the photograph, tiled. Once as it is, and once behind a pole."""
    pattern = np.tile(image[150:180, 150:186], (8, 9, 1))
    hole = trial_hole(pattern.shape[:2], index)
    yield pattern, hole, lambda result: {"pattern PSNR": fill_scores(result.image, pattern, hole)[0]}
    yield with_a_pole(pattern, index, "pole on a pattern")


def on_a_page(image):
    """A round piece of the photograph on white paper, with most of it removed."""
    distance = np.hypot(*np.ogrid[-160:160, -160:160])
    is_paper, hole = distance > 100, distance < 75
    page = np.where(is_paper[..., None], np.uint8(255), image[:320, :320])
    return page, hole, lambda result: {"paper": is_paper.ravel()[result.mapping.nearest[hole]].mean()}


def real_removal(image, salient):
    """The smallest salient object that is no speck. The score is how much of its fill copies another."""
    numbers, _ = ndimage.label(salient)
    areas = np.bincount(numbers.ravel())
    fitting = [n for n in np.argsort(areas) if n and 1000 < areas[n] < 0.12 * salient.size]
    if fitting:
        hole = ndimage.binary_dilation(numbers == fitting[0], iterations=3)
        others = (salient & ~hole).ravel()
        yield (
            image,
            hole,
            lambda result: {
                "copied": others[result.mapping.nearest[hole]].mean() if others.any() else np.nan
            },
        )


def trials():
    """Each is a picture, a hole, and a function that scores a result."""
    subjects = list(photographs(sys.argv[2]))
    for count, (index, path, image) in enumerate(unseen_photographs(sys.argv[1])):
        yield against_truth(image, trial_hole(image.shape[:2], index))
        yield from real_removal(image, np.asarray(Image.open(path.with_suffix(".png")).convert("L")) > 127)
        if count % 5 == 0:
            yield with_a_pole(image, index)
            yield with_a_pasted_subject(image, *subjects[count // 5 % len(subjects)][1:])
        if count % 15 == 0:
            yield with_specks(image, index)
            yield from as_a_pattern(image, index)
            yield on_a_page(image)


def close_up(pictures, hole):
    (box,) = ndimage.find_objects(hole.astype(int))
    reach = max(side.stop - side.start for side in box) * 3 // 4
    box = tuple(
        slice(max(0, (side.start + side.stop) // 2 - reach), (side.start + side.stop) // 2 + reach)
        for side in box
    )
    return np.hstack([np.asarray(Image.fromarray(one[box]).resize((SIDE, SIDE))) for one in pictures])


def main():
    scores, changes = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for image, hole, score in trials():
        whole = nr.remove(image, hole).image  # This is also the network's pass.
        for name, switch in {"nothing": None, **SWITCHES}.items():
            with patch(f"napari_retarget.{switch[0]}", switch[1]) if switch else nullcontext():
                began = time.perf_counter()
                result = nr.remove(image, hole)
                taken = time.perf_counter() - began
            found = score(result)
            if "speck PSNR" in found:
                found["speck ms"] = 1000 * taken
            elif change := np.abs(result.image[hole] - whole[hole].astype(float)).mean():
                changes[name].append((change, close_up([image, whole, result.image], hole)))
            for measure, value in found.items():
                scores[name][measure].append(value)

    print({measure: int(np.isfinite(values).sum()) for measure, values in scores["nothing"].items()})
    for name, own in scores.items():
        figures = "  ".join(f"{measure} {np.nanmean(values):.3f}" for measure, values in sorted(own.items()))
        error = np.std(np.subtract(own["PSNR"], scores["nothing"]["PSNR"])) / len(own["PSNR"]) ** 0.5
        print(f"Without {name:27} {len(changes[name]):3} fills change  {figures}  (PSNR ± {error:.2f})")
        if len(sys.argv) > 3 and changes[name]:
            most = [row for _, row in sorted(changes[name], key=lambda change: -change[0])[:SHOWN]]
            Path(sys.argv[3]).mkdir(exist_ok=True)
            Image.fromarray(np.vstack(most)).save(Path(sys.argv[3]) / f"{name}.png")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    main()
