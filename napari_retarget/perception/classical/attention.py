"""Classic models of where the eye goes. Each takes reduced `levels` and returns a map of that size."""

from itertools import product

import numpy as np
from scipy import ndimage
from skimage import data, feature, filters

from ...core.types import Array
from ...numerics.reduce import block_means, stretched
from .colour import lab

CENTRES, SURROUNDS = (0, 1, 2), (3, 4)  # pyramid levels, counted from Itti's level 2, and their gaps
DARK = 0.1  # below this share of the brightest pixel, hue is not seen
GABOR_FREQUENCY = 0.3  # cycles a pixel
SMALLEST_FACE = 24  # pixels: the cascade's window
GREY, GAUDY, SKIN_HUES = 6, 55, (15, 80)  # Lab chroma, and hue in degrees
HEAD = 1.5  # the cascade's box spans brows to mouth; the head is this much larger


def frequency_tuned(values: Array) -> Array:
    """The distance of each blurred colour from the mean (Achanta, Hemami, Estrada and Süsstrunk 2009)."""
    colours = lab(values)
    distance = np.linalg.norm(ndimage.gaussian_filter(colours, (1, 1, 0)) - colours.mean(axis=(0, 1)), axis=2)
    return np.where(distance > 1e-3, distance, 0)


def itti(values: Array) -> Array:
    """Centre-surround contrast in intensity, colour and orientation (Itti, Koch and Niebur 1998)."""
    intensity = _pyramid(values.mean(axis=2))
    channels = [
        _conspicuity([intensity]),
        np.sum([_promoted(_conspicuity([one])) for one in _orientations(intensity)], axis=0),
    ]
    if values.shape[2] == 3:
        channels.append(_conspicuity([_pyramid(plane) for plane in _opponents(values)]))
    return stretched(np.sum([_promoted(channel) for channel in channels], axis=0), intensity[0].shape)


def _pyramid(plane: Array) -> list[Array]:
    pyramid = [plane.astype(np.float32)]
    for _ in range(CENTRES[-1] + SURROUNDS[-1]):
        height, width = pyramid[-1].shape
        pyramid.append(
            stretched(ndimage.gaussian_filter(pyramid[-1], 1), ((height + 1) // 2, (width + 1) // 2))
        )
    return pyramid


def _opponents(values: Array) -> tuple[Array, Array]:
    """Red against green, and blue against yellow."""
    intensity = values.mean(axis=2, keepdims=True)
    r, g, b = np.moveaxis(values / intensity.clip(1e-6) * (intensity > DARK * intensity.max()), 2, 0)
    red, green, blue = (r - (g + b) / 2).clip(0), (g - (r + b) / 2).clip(0), (b - (r + g) / 2).clip(0)
    return red - green, blue - (np.minimum(r, g) - b).clip(0)


def _orientations(pyramid: list[Array]) -> list[list[Array]]:
    gabors = [filters.gabor_kernel(GABOR_FREQUENCY, n * np.pi / 4, n_stds=1.5).imag for n in range(4)]
    return [[abs(ndimage.correlate(level, gabor, mode="nearest")) for level in pyramid] for gabor in gabors]


def _conspicuity(pyramids: list[list[Array]]) -> Array:
    shape = pyramids[0][CENTRES[-1]].shape
    total = np.zeros(shape)
    for pyramid, centre, gap in product(pyramids, CENTRES, SURROUNDS):
        contrast = abs(pyramid[centre] - stretched(pyramid[centre + gap], pyramid[centre].shape))
        total += block_means(_promoted(contrast), shape)[..., 0]
    return total


def _promoted(plane: Array) -> Array:
    """Itti's N: a map with one strong peak counts for more than one with many."""
    if plane.max() < 1e-4:
        return np.zeros_like(plane)
    plane = plane / plane.max()
    others = np.sort(plane[(plane == ndimage.maximum_filter(plane, 3)) & (plane > 0.1)])[:-1]
    return plane * (1 - (others.mean() if len(others) else 0)) ** 2


def faces(values: Array) -> Array:
    """1 over each upright, frontal head that scikit-image's cascade finds, with a soft rim."""
    grey = values.mean(axis=2)
    found = np.zeros(grey.shape)
    if min(grey.shape) <= SMALLEST_FACE:
        return found
    cascade = feature.Cascade(data.lbp_frontal_face_cascade_filename())
    rows, columns = np.ogrid[: grey.shape[0], : grey.shape[1]]
    for box in cascade.detect_multi_scale(grey, 1.15, 1, (SMALLEST_FACE,) * 2, (min(grey.shape),) * 2):
        if not _could_be_skin(values[box["r"] :, box["c"] :][: box["height"], : box["width"]]):
            continue
        radius = HEAD * box["width"] / 2
        distance = np.hypot(rows - box["r"] - box["height"] / 2, columns - box["c"] - box["width"] / 2)
        found = np.maximum(found, (5 * (1.2 - distance / radius)).clip(0, 1))
    return found


def _could_be_skin(box: Array) -> bool:
    """The cascade sees no colour, and finds faces in clouds and foliage."""
    if box.shape[2] != 3:
        return True
    _, a, b = np.median(lab(box), axis=(0, 1))
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a))
    return bool(chroma < GREY or (chroma < GAUDY and SKIN_HUES[0] < hue < SKIN_HUES[1]))
