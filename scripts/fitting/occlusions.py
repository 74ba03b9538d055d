"""Pictures with holes in them, on which the predictor of what a hole hides is fitted."""

import math

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from napari_retarget.core.boxes import EVERYTHING
from napari_retarget.stitching.atlas import GRADIENT, Atlas, Piece

SIDE = 64  # pixels, of an example
SCENE_SIDE = 96  # pixels, of a scene that examples are cut from
HOLE_AREAS = 250, 2000  # pixels: as at the coarsest level of a fill


def photographs(data):
    """Every third COCO photograph is left out for judging fills, and so is every one from BSDS300."""
    paths = _coco(data, "jpg") + sorted(data.glob("retargetme/*/source.jpg"))
    paths += [path for path in sorted(data.glob("subjects/[a-z]*.*g")) if "_truth" not in path.name]
    for clip in sorted(data.glob("clips/*/frames")):
        paths += sorted(clip.iterdir())[::40]
    return [Image.open(path).convert("RGB") for path in paths]


def silhouettes(data):
    """The masks of the larger COCO objects."""
    masks = []
    for path in _coco(data, "png"):
        labels = np.asarray(Image.open(path))
        for number, box in enumerate(ndimage.find_objects(labels), 1):
            if box is not None and (labels[box] == number).sum() > 1500:
                masks.append(Image.fromarray((labels[box] == number) * np.uint8(255)))
    return masks


def _coco(data, suffix):
    paths = sorted(data.glob(f"instances/*.{suffix}"), key=lambda path: int(path.stem))
    return [path for number, path in enumerate(paths) if number % 3 != 1]


def scene(photos, shapes, rng):
    """(SCENE_SIDE, SCENE_SIDE, 5): the features of one level of a pyramid, and then its texture.

    There are few photographs, so half of the scenes are collages. Those teach how outlines run on.
    """
    depth = rng.choice([0, 1, 1, 1, 2, 2])
    side = SCENE_SIDE * 2**depth
    picture = _view(photos, side, rng)
    for _ in range(rng.integers(1, 5) * (rng.random() < 1 / 2)):
        picture.paste(_view(photos, side, rng, zoom=2), mask=_layer_mask(shapes, side, rng))
    level = Atlas.of([Piece.of(np.asarray(picture), EVERYTHING, False)], False).finest
    for _ in range(depth):
        level = level.halved()
    return np.dstack([level.features, level.textured().features[..., GRADIENT]])


def _view(photos, side, rng, zoom=1):
    """A square of a photograph, a little turned and stretched, and at times in other colours."""
    photo = photos[rng.integers(len(photos))]
    largest = min(photo.size)
    extent = _between(min(0.7 * side, 0.6 * largest), largest, rng) / zoom
    size = np.minimum(extent * np.exp(rng.normal(0, 0.15, 2)), photo.size)
    corner = rng.random(2) * (photo.size - size)
    margin = side // 8
    view = photo.resize((side + 2 * margin,) * 2, Image.LANCZOS, (*corner, *(corner + size)))
    view = view.rotate(rng.uniform(-14, 14) * (rng.random() < 1 / 2), Image.BICUBIC)
    pixels = np.asarray(view)[margin:-margin, margin:-margin]
    if rng.random() < 1 / 8:
        pixels = np.rot90(pixels, rng.integers(1, 4))
    if rng.random() < 1 / 2:
        pixels = pixels[..., rng.integers(3, size=3)]
    return Image.fromarray(np.uint8(255 * (pixels / 255) ** _between(0.6, 1.6, rng)))


def _layer_mask(shapes, side, rng):
    """An object, a pole or a half-plane."""
    if rng.random() < 1 / 2:
        return _placed(shapes, side, _between(0.01, 0.3, rng) * side**2, rng.random(2) * side, rng)
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]) + rng.normal(0, 0.1)
    rows, columns = np.indices((side, side)) - rng.uniform(0.2, 0.8, (2, 1, 1)) * side
    distance = rows * np.cos(angle) + columns * np.sin(angle)
    if rng.random() < 1 / 2:
        distance = _between(0.005, 0.08, rng) * side - abs(distance)
    return Image.fromarray(np.uint8(255 * distance.clip(0, 1)))


def _placed(shapes, side, area, centre, rng):
    """A silhouette, an ellipse or a rectangle, as an image of a mask."""
    shape = shapes[rng.integers(len(shapes))]
    if rng.random() < 1 / 4:
        shape = Image.new("L", tuple(rng.integers(40, 90, 2)))
        draw = ImageDraw.Draw(shape)
        (draw.ellipse if rng.random() < 3 / 4 else draw.rectangle)((0, 0, *shape.size), 255)
    scale = math.sqrt(area / np.count_nonzero(shape))
    size = np.ceil(scale * np.array(shape.size)).astype(int)
    mask = Image.new("L", (side, side))
    mask.paste(shape.resize(tuple(size), Image.BILINEAR), tuple(np.int_(centre - size / 2)))
    return mask


def occlusion(shapes, rng):
    """A hole, the known pixels, and the opacity of what the hole's mask has missed."""
    centre = SIDE / 2 + rng.normal(0, 3, 2)
    hole = np.asarray(_placed(shapes, SIDE, _between(*HOLE_AREAS, rng), centre, rng)) > 40
    in_picture = np.ones_like(hole)
    if rng.random() < 1 / 4:  # The picture ends here.
        np.rot90(in_picture, rng.integers(4))[: rng.integers(1, SIDE // 3)] = False
    missed = np.zeros(hole.shape, np.float32)
    if rng.random() < 1 / 3:
        stretches = ndimage.gaussian_filter(rng.normal(size=hole.shape), 4)
        reach = _between(1, 3, rng) * (stretches / stretches.std() + rng.uniform(-0.5, 0.5)).clip(1e-3)
        opacity = (1.2 - ndimage.distance_transform_edt(~hole) / (1 + reach)).clip(0, 1) * reach.clip(0, 1)
        missed[:] = opacity * (opacity > 0.2) * rng.uniform(0.5, 1.5)
    return hole & in_picture, ~hole & in_picture, missed.clip(0, 1)


def example(scenes, occlusions, rng):
    """The features that are seen, the known pixels, the hole, and the true colours and texture."""
    top, left = rng.integers(SCENE_SIDE - SIDE + 1, size=2)
    whole = scenes[rng.integers(len(scenes))]
    truth = whole[top : top + SIDE, left : left + SIDE][:, :: rng.choice([-1, 1])].astype(np.float32)
    hole, known, missed = occlusions[rng.integers(len(occlusions))]
    seen = truth[..., :4].copy()
    if missed.any():  # It is a fringe of the object, or the shadow in which it touches the ground.
        colour = scenes[rng.integers(len(scenes))][0, 0, :3] if rng.random() < 1 / 2 else seen[..., :3] / 5
        change = missed[..., None] * (colour - seen[..., :3])
        seen[..., :3] += change
        seen[..., GRADIENT] += np.linalg.norm(change, axis=2) * rng.uniform(0.1, 0.4)
    return seen, known, hole, truth[..., [0, 1, 2, 4]]


def _between(low, high, rng):
    """A random number whose logarithm is uniform."""
    return low * (high / low) ** rng.random()
