"""liblqr (Debian's liblqr-1-0) through ctypes, with its default settings."""

import ctypes
import ctypes.util

import numpy as np


def narrow(image, width):
    """Carve an 8-bit RGB image to `width`, and read the result out."""
    name = ctypes.util.find_library("lqr-1")
    if name is None:
        raise SystemExit("The benchmarks need liblqr. On Debian: apt-get install liblqr-1-0")
    lqr = ctypes.CDLL(name)
    lqr.lqr_carver_new.restype = ctypes.c_void_p
    pixels = np.array(image, order="C")
    height = len(pixels)
    carver = ctypes.c_void_p(
        lqr.lqr_carver_new(ctypes.c_void_p(pixels.ctypes.data), pixels.shape[1], height, 3)
    )
    lqr.lqr_carver_set_preserve_input_image(carver)
    lqr.lqr_carver_init(carver, 1, ctypes.c_float(0))
    lqr.lqr_carver_resize(carver, width, height)
    output = np.empty((height, width, 3), np.uint8)
    row, line = ctypes.c_int(), ctypes.c_void_p()
    while lqr.lqr_carver_scan_line(carver, ctypes.byref(row), ctypes.byref(line)):
        ctypes.memmove(output[row.value].ctypes.data, line, 3 * width)
    lqr.lqr_carver_destroy(carver)
    return output
