"""Filling trial holes, beside OpenCV's SHIFTMAP and PyPatchMatch."""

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


def trial(fill, first_seed=0):
    """The mean seconds, PSNR and detail error."""
    rows = []
    for index, (_, truth, _) in enumerate(photographs()):
        hole = trial_hole(truth.shape[:2], first_seed + index)
        blanked = truth * ~hole[..., None]
        if index == 0:
            fill(blanked, hole)
        start = time.perf_counter()
        filled = fill(blanked, hole)
        taken = time.perf_counter() - start
        psnr, detail = fill_scores(filled, truth, hole)
        rows.append((taken, psnr, abs(np.log(detail))))
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    figures = {fill.__name__: trial(fill) for fill in (ours, opencv, pypatchmatch)}
    for name, (taken, psnr, error) in figures.items():
        ratio = taken / figures["ours"][0]
        print(f"{name:13} {taken:6.3f} s ({ratio:4.1f} times ours), {psnr:.2f} dB, detail error {error:.3f}")
