"""The quality and the speed of fills, beside PyPatchMatch.

Pass the folder of the SOD photographs (Movahedi and Elder 2010), and then that of the GrabCut photographs.
Every fourth SOD photograph was used to choose the fill's constants, and is left out here.
"""

import sys
import time

import numpy as np
from measuring import forget, photo, report
from patchmatch import patch_match
from scores import continued, crossed, fill_scores, ghost, pasted, trial_hole
from subjects import photographs, unseen_photographs

import napari_retarget as nr


def ours(image, hole):
    return nr.remove(image, hole).image


def pypatchmatch(image, hole):
    return patch_match.inpaint(image, hole.astype(np.uint8), patch_size=3)


def again(image, hole):
    """Ours, once the network has seen the picture."""
    return ours(image, hole)


def trial_holes():
    """They take turns, since speed drifts."""
    rows = {ours: [], again: [], pypatchmatch: []}
    for index, _, truth in unseen_photographs(sys.argv[1]):
        hole = trial_hole(truth.shape[:2], index)
        blanked = truth * ~hole[..., None]
        if not rows[ours]:
            for fill in rows:
                fill(blanked, hole)
        forget()
        for fill, own in rows.items():
            start = time.perf_counter()
            filled = fill(blanked, hole)
            taken = time.perf_counter() - start
            psnr, detail = fill_scores(filled, truth, hole)
            own.append((taken, psnr, abs(np.log(detail))))
    means = {fill: np.mean(own, axis=0) for fill, own in rows.items()}
    for fill, own in means.items():
        print("{:13} {:.3f} s, {:.2f} dB, detail error {:.3f}".format(fill.__name__, *own))
    for fill, target in ((ours, 3), (again, 5)):
        print(
            f"{fill.__name__}: {means[pypatchmatch][0] / means[fill][0]:.1f} times as fast (target {target})"
        )
    gains = np.subtract(rows[ours], rows[pypatchmatch])[:, 1]
    print(f"Ours gains {gains.mean():.2f} ± {gains.std() / len(gains) ** 0.5:.2f} dB (target 0.3)")


def poles():
    shares = []
    for index, _, image in unseen_photographs(sys.argv[1]):
        truth, hole, pole = crossed(image, index)
        shares.append(continued(ours(truth * ~hole[..., None], hole), truth, hole, pole))
    print(f"A pole is continued by {np.mean(shares):.3f} (target 0.85)")


def ghosts():
    subjects, shares = list(photographs(sys.argv[2])), []
    for (_, image, truth), (*_, background) in zip(
        subjects * 3, unseen_photographs(sys.argv[1]), strict=False
    ):
        scene, mask = pasted(image, truth, background)
        moved = nr.rearrange(scene, [nr.Move(mask, (0, scene.shape[1] // 2))]).image
        shares.append([ghost(edited, scene, mask, background) for edited in (ours(scene, mask), moved)])
    print("Ghost: {:.3f} after remove, {:.3f} after rearrange (target 0.05)".format(*np.nanmean(shares, 0)))


def specks():
    image = photo(3000, 2000)
    mask, random = np.zeros(image.shape[:2], bool), np.random.default_rng(0)
    rows, columns = np.ogrid[-8:9, -8:9]
    for top, left in random.integers((1980, 2980), size=(600, 2)):
        mask[top : top + 17, left : left + 17] |= np.hypot(rows, columns) <= random.uniform(3, 8)
    report("600 specks on 6 megapixels", lambda: nr.remove(image, mask), 4, repeats=3)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    for measure in (trial_holes, poles, ghosts, specks):
        measure()
