"""Made-up pictures: fields of stars or cells, pages, and litter on a photograph."""

import numpy as np
from scipy import ndimage


def field(rng):
    """An 8-bit picture of spots on a noisy ground, and a label image of the spots."""
    shape = tuple(rng.integers(260, 520, 2))
    radius = np.exp(rng.uniform(np.log(1), np.log(35)))
    count = int(np.clip(np.exp(rng.uniform(-5, -1.2)) * np.prod(shape) / (4 * radius**2), 3, 500))
    centre = rng.uniform(0.2, 0.8, 2) * shape
    scatter = rng.choice([0.12, 0.3, 2]) * np.array(shape)
    tint = np.ones(3) if rng.random() < 0.5 else rng.uniform(0.1, 1, 3)
    variety = rng.choice([0, 0.3]) * (np.ptp(tint) > 0)

    labels = np.zeros(shape, np.uint16)
    light = np.zeros((*shape, 3))
    for number in range(1, count + 1):
        spot = _ellipse(shape, rng.normal(centre, scatter) % shape, radius * rng.lognormal(0, 0.35), rng)
        labels[spot] = number
        light[spot] = rng.uniform(0.3, 1) * (tint + rng.normal(0, variety, 3))
    light *= 1 + rng.uniform(0, 0.3) * _clouds(shape, rng.uniform(1, 4), rng)
    light = ndimage.gaussian_filter(light, rng.uniform(0.5, 1 + radius / 15), axes=(0, 1))
    light += rng.uniform(0, 0.15) + rng.uniform(0, 0.04) * _clouds(shape, 30, rng)
    light += rng.uniform(0, 0.05) * rng.normal(size=(*shape, 1))
    if rng.random() < 0.25:  # as in bright-field microscopy
        light = rng.uniform(0.6, 1) - 0.7 * light
    return np.rint(255 * light.clip(0, 1)).astype(np.uint8), labels


def page(rng):
    """A plain ground with a few flat shapes, and a label image of the shapes."""
    shape = tuple(rng.integers(300, 700, 2))
    image = np.full((*shape, 3), rng.choice([rng.integers(0, 256, 3), (245, 245, 245)]), np.uint8)
    labels = np.zeros(shape, np.uint16)
    for number in range(1, rng.integers(2, 5)):
        spot = _ellipse(
            shape, rng.uniform(0.1, 0.9, 2) * shape, rng.uniform(15, 90), rng, rng.choice([2, 20])
        )
        labels[spot] = number
        image[spot] = rng.integers(0, 256, 3)
    return image, labels


def littered(image, subjects, rng):
    """A photograph with a cable, a ring and a speck behind its subjects, and a label image of those."""
    rows, columns = np.indices(subjects.shape)
    centres = rng.uniform(0.15, 0.85, (3, 2)) * subjects.shape
    angle = rng.uniform(0, np.pi)
    down, across = rows - centres[0, 0], columns - centres[0, 1]
    along = across * np.cos(angle) - down * np.sin(angle)
    distances = (
        abs(down * np.cos(angle) + across * np.sin(angle) + rng.normal(0, 5e-4) * along**2),
        abs(np.hypot(rows - centres[1, 0], columns - centres[1, 1]) - rng.uniform(15, 70)),
        np.hypot(rows - centres[2, 0], columns - centres[2, 1]) / 2,
    )
    labels = np.zeros(subjects.shape, np.uint8)
    for number, distance in enumerate(distances, 1):
        opacity = (rng.uniform(1.5, 4) - distance).clip(0, 1) * ~subjects
        colour = rng.integers(0, 256, 3) * rng.choice([0.15, 1])
        image = np.rint(image + opacity[..., None] * (colour - image)).astype(np.uint8)
        labels[opacity > 0.5] = number
    return image, labels


def _ellipse(shape, centre, radius, rng, power=2):
    """Its pixels. A high `power` makes it a rectangle."""
    reach = np.arange(-int(2 * radius) - 1, int(2 * radius) + 2)
    rows, columns = np.meshgrid(reach, reach, indexing="ij")
    angle = rng.uniform(0, np.pi) * (power == 2)
    along = (rows * np.cos(angle) + columns * np.sin(angle)) / (radius * rng.uniform(1, 1.5))
    across = (columns * np.cos(angle) - rows * np.sin(angle)) / radius
    pixels = np.argwhere(abs(along) ** power + abs(across) ** power <= 1) + reach[0] + centre.astype(int)
    return tuple(pixels[((pixels >= 0) & (pixels < shape)).all(axis=1)].T)


def _clouds(shape, sigma, rng):
    clouds = ndimage.gaussian_filter(rng.normal(size=shape), sigma)
    return (clouds / clouds.std())[..., None]
