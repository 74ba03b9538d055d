"""Filling trial holes, beside OpenCV's SHIFTMAP and PyPatchMatch.

Seeds after the folder place the holes elsewhere.
"""

import sys
import time

import cv2
import numpy as np
from patchmatch import patch_match
from scores import fill_scores, trial_hole
from subjects import photographs

import napari_retarget as nr


def ours(image, hole):
    return nr.remove(image, hole).image


def opencv(image, hole):
    lab = cv2.cvtColor(image, cv2.COLOR_RGB2Lab)
    filled = np.zeros_like(lab)
    cv2.xphoto.inpaint(lab, (~hole).astype(np.uint8), filled, cv2.xphoto.INPAINT_SHIFTMAP)
    return cv2.cvtColor(filled, cv2.COLOR_Lab2RGB)


def pypatchmatch(image, hole):
    return patch_match.inpaint(image, hole.astype(np.uint8), patch_size=3)


def trial(fills, first_seeds):
    """For each fill, the mean seconds, PSNR and detail error. They take turns, since speed drifts."""
    rows = [[] for _ in fills]
    for first_seed in first_seeds:
        for index, (_, truth, _) in enumerate(photographs()):
            hole = trial_hole(truth.shape[:2], first_seed + index)
            blanked = truth * ~hole[..., None]
            for fill, own in zip(fills, rows, strict=True):
                if not own:
                    fill(blanked, hole)
                start = time.perf_counter()
                filled = fill(blanked, hole)
                taken = time.perf_counter() - start
                psnr, detail = fill_scores(filled, truth, hole)
                own.append((taken, psnr, abs(np.log(detail))))
    return np.mean(rows, axis=1)


if __name__ == "__main__":
    fills = ours, opencv, pypatchmatch
    figures = trial(fills, [int(seed) for seed in sys.argv[2:]] or [0])
    for fill, (taken, psnr, error) in zip(fills, figures, strict=True):
        speed = f"{taken:6.3f} s ({taken / figures[0, 0]:4.1f} times ours)"
        print(f"{fill.__name__:13} {speed}, {psnr:.2f} dB, detail error {error:.3f}")
