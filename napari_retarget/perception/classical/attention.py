"""Classic models of where the eye goes. Each takes reduced `levels` and returns a map of that size."""

from itertools import product

import numpy as np

from ...core.libraries import ndimage, skimage
from ...core.types import Array
from ...numerics.reduce import block_means, stretched
from .colour import lab

CENTRES = (0, 1, 2)  # pyramid levels, counted from Itti's level 2
SURROUND_GAPS = (3, 4)  # how many levels coarser than its centre a surround is
LEAST_INTENSITY = 0.1  # below this share of the brightest pixel, hue is not seen
GABOR_FREQUENCY = 0.3  # cycles a pixel
ORIENTATIONS = 4
SMALLEST_FACE = 24  # pixels: the cascade's window
HEAD_PER_FACE = 1.5  # the cascade's box spans brows to mouth; the head is this many times as large
MOST_GREY_CHROMA = 6  # Lab; a face with less colour than this may be from a black-and-white photograph
MOST_SKIN_CHROMA = 55  # Lab
SKIN_HUES = (15, 80)  # degrees, in Lab


def frequency_tuned(values: Array) -> Array:
    """The distance of each blurred colour from the mean (Achanta, Hemami, Estrada and Süsstrunk 2009)."""
    colours = lab(values)
    distance = np.linalg.norm(ndimage.gaussian_filter(colours, (1, 1, 0)) - colours.mean(axis=(0, 1)), axis=2)
    return np.where(distance > 1e-3, distance, 0)


def itti(values: Array) -> Array:
    """Centre-surround contrast in intensity, colour and orientation (Itti, Koch and Niebur 1998)."""
    intensity = _pyramid(values.mean(axis=2))
    by_orientation = [_normalised(_conspicuity([pyramid])) for pyramid in _orientations(intensity)]
    conspicuities = [_conspicuity([intensity]), np.sum(by_orientation, axis=0)]
    if values.shape[2] == 3:
        conspicuities.append(_conspicuity([_pyramid(plane) for plane in _opponents(values)]))
    total = np.sum([_normalised(conspicuity) for conspicuity in conspicuities], axis=0)
    return stretched(total, intensity[0].shape)


def _pyramid(plane: Array) -> list[Array]:
    pyramid = [plane.astype(np.float32)]
    for _ in range(CENTRES[-1] + SURROUND_GAPS[-1]):
        height, width = pyramid[-1].shape
        blurred = ndimage.gaussian_filter(pyramid[-1], 1)
        pyramid.append(stretched(blurred, ((height + 1) // 2, (width + 1) // 2)))
    return pyramid


def _opponents(values: Array) -> tuple[Array, Array]:
    """Red against green, and blue against yellow."""
    intensity = values.mean(axis=2, keepdims=True)
    is_lit = intensity > LEAST_INTENSITY * intensity.max()
    r, g, b = np.moveaxis(values / intensity.clip(1e-6) * is_lit, 2, 0)
    red = (r - (g + b) / 2).clip(0)
    green = (g - (r + b) / 2).clip(0)
    blue = (b - (r + g) / 2).clip(0)
    yellow = (np.minimum(r, g) - b).clip(0)
    return red - green, blue - yellow


def _orientations(pyramid: list[Array]) -> list[list[Array]]:
    """For each orientation, a pyramid of the responses to its Gabor filter."""
    responses = []
    for number in range(ORIENTATIONS):
        gabor = skimage.filters.gabor_kernel(GABOR_FREQUENCY, number * np.pi / ORIENTATIONS, n_stds=1.5).imag
        responses.append([abs(ndimage.correlate(level, gabor, mode="nearest")) for level in pyramid])
    return responses


def _conspicuity(pyramids: list[list[Array]]) -> Array:
    """The sum of the normalised centre-surround differences, at the coarsest centre's size."""
    shape = pyramids[0][CENTRES[-1]].shape
    total = np.zeros(shape)
    for pyramid, centre, gap in product(pyramids, CENTRES, SURROUND_GAPS):
        contrast = abs(pyramid[centre] - stretched(pyramid[centre + gap], pyramid[centre].shape))
        total += block_means(_normalised(contrast), shape)[..., 0]
    return total


def _normalised(plane: Array) -> Array:
    """Itti's normalisation operator N: a map with one strong peak counts for more than one with many."""
    if plane.max() < 1e-4:
        return np.zeros_like(plane)
    plane = plane / plane.max()
    is_peak = (plane == ndimage.maximum_filter(plane, 3)) & (plane > 0.1)
    lesser_peaks = np.sort(plane[is_peak])[:-1]
    mean_peak = lesser_peaks.mean() if len(lesser_peaks) else 0
    return plane * (1 - mean_peak) ** 2


def faces(values: Array) -> Array:
    """1 over each upright, frontal head that scikit-image's cascade finds, with a soft rim."""
    grey = values.mean(axis=2)
    found = np.zeros(grey.shape)
    if min(grey.shape) <= SMALLEST_FACE:
        return found
    cascade = skimage.feature.Cascade(skimage.data.lbp_frontal_face_cascade_filename())
    rows, columns = np.ogrid[: grey.shape[0], : grey.shape[1]]
    for box in cascade.detect_multi_scale(grey, 1.15, 1, (SMALLEST_FACE,) * 2, (min(grey.shape),) * 2):
        if not _could_be_skin(values[box["r"] :, box["c"] :][: box["height"], : box["width"]]):
            continue
        radius = HEAD_PER_FACE * box["width"] / 2
        distance = np.hypot(rows - box["r"] - box["height"] / 2, columns - box["c"] - box["width"] / 2)
        found = np.maximum(found, (5 * (1.2 - distance / radius)).clip(0, 1))
    return found


def _could_be_skin(box: Array) -> bool:
    """The cascade sees no colour, and finds faces in clouds and foliage."""
    if box.shape[2] != 3:
        return True
    _, a, b = np.median(lab(box), axis=(0, 1))
    chroma = np.hypot(a, b)
    hue = np.degrees(np.arctan2(b, a))
    if chroma < MOST_GREY_CHROMA:
        return True
    return bool(chroma < MOST_SKIN_CHROMA and SKIN_HUES[0] < hue < SKIN_HUES[1])
