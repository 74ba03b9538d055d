"""What a picture shows: its subjects, heads and lettering, and how much each matters to a resize."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.libraries import ndimage, special
from ..core.progress import Progress
from ..core.types import Array, Mask, Shape
from ..mapping.edit import CLASSICAL, NETWORK
from ..mapping.scene import SUBJECT, Parts, Scene
from ..numerics.blas import one_blas_thread
from ..numerics.reduce import block_means, labels_at, reduced_levels, stretched
from . import probes
from .classical import attention, gradient
from .classical.saliency import saliency
from .cues import patch_cues, picture_cues, stroke_cues
from .edges import EdgeCues
from .network.features import REMEMBERED, Features, features_of
from .network.transformer import PATCH

REDUCTION = 2  # the maps have this many times fewer rows than the network's view
SALIENCY_PIXELS = 12_000
FACE_PIXELS = 80_000
SURE = 0.75  # a head or a word has at least one pixel of this probability
LIKELY = 0.35  # and it reaches as far as this probability does
PAGE = 0.05  # the mean chance of lettering from which a picture is a page or a screen
PAGE_GAIN = 2.5  # of the chances there, because the probe is less sure of small print than of a sign
HEAD_MARGIN = 0.015  # of the longer side, because a head's outline is uncertain
WORD_MARGIN = 0.02  # of the longer side, because words need room
FAINTEST_STROKE = 0.05  # the slope, in full ranges a pixel, of the faintest strokes that can be read
NEIGHBOURHOOD = 5  # patches: the outline of a subject is as prominent as what lies this near
MOST_PARTS = 60
# What a part is worth, against 1 for all the importance in the picture.
HEADS_WORTH = 1.0  # all of them together
LETTERING_WORTH = 0.15
PLAIN_LETTERING = 0.01  # the share of the picture from which lettering has its full worth


@dataclass(frozen=True, eq=False)
class Content:
    """Maps of one small shape, from 0 to 1. The first three are chances."""

    subjects: Array
    heads: Array
    lettering: Array
    prominence: Array  # 1 around the subject that stands out most, and less around the others
    perception: str  # what found the subjects

    def without(self, mask: Mask) -> "Content":
        """With nothing under `mask`, which may have any size."""
        kept = ~labels_at(mask, (len(self.heads), self.heads.shape[1]))
        return replace(
            self, subjects=self.subjects * kept, heads=self.heads * kept, lettering=self.lettering * kept
        )

    def importance(self) -> Array:
        """With a peak of 1. A lesser subject is still one, but the main one counts up to twice as much."""
        subjects = self.subjects
        if self.perception == NETWORK:
            # The probabilities are sharpened, or many faint ones would add up to a subject.
            subjects = subjects**2 / (subjects**2 + (1 - subjects) ** 2)
        subjects = np.minimum(subjects, SUBJECT + (1 - SUBJECT) * self.prominence)
        importance = np.maximum.reduce([subjects, self.heads, self.lettering])
        return importance / (importance.max() or 1)

    def parts(self) -> Parts:
        """Each head and each run of words, with a margin. Heads on subjects share their worth by size."""
        heads = _regions(self.heads, HEAD_MARGIN)
        sizes = [float((self.subjects * self.heads)[head].sum()) for head in heads]
        worths = [
            HEADS_WORTH * size / max(sum(sizes), self.heads[head].sum())
            for head, size in zip(heads, sizes, strict=True)
        ]
        words = _regions(self.lettering * (PAGE_GAIN if self.lettering.mean() > PAGE else 1), WORD_MARGIN)
        worths += [
            LETTERING_WORTH * min(1, (self.lettering * word).mean() / PLAIN_LETTERING) for word in words
        ]

        labels = np.zeros(self.heads.shape, np.uint8)
        kept = np.argsort(worths, kind="stable")[-MOST_PARTS:]
        for label, number in enumerate(kept, 1):
            labels[(heads + words)[number]] = label
        return Parts(
            labels,
            tuple(worths[number] for number in kept),
            tuple(bool(number < len(heads)) for number in kept),
        )


def perceived(scene: Scene, progress: Progress) -> Scene:
    """The scene with its importance and its parts. An importance that the user gave stands."""
    if scene.importance is not None and not scene.is_guide:
        return scene
    content = content_of(scene.image, scene.alpha, progress)
    if scene.remove is not None:
        content = content.without(scene.remove)
    importance = stretched(content.importance(), scene.shape)
    if scene.importance is not None:
        importance = np.maximum(importance, scene.importance)
    parts = content.parts()
    return replace(
        scene,
        importance=importance,
        parts=parts._replace(labels=labels_at(parts.labels, scene.shape)) if parts.worths else None,
        perception=content.perception,
        is_perceived=True,
        is_on_plain_ground=not scene.is_guide and _is_ground_plain(scene, content),
        is_guide=False,
    )


def _is_ground_plain(scene: Scene, content: Content) -> bool:
    slopes = gradient.e1(reduced_levels(scene.image, scene.alpha, SALIENCY_PIXELS))
    subjects = stretched(content.importance(), (len(slopes), slopes.shape[1])) > SUBJECT
    ground = ~ndimage.maximum_filter(subjects, 9)
    return bool(subjects.any() and ground.any() and slopes[ground].max() < FAINTEST_STROKE)


def content_of(image: Array, alpha: bool, progress: Progress) -> Content:
    """By the network where there is one. On what is no photograph, colour finds the subjects better."""
    features = features_of(image, alpha, progress)
    if features is None:
        faces = attention.faces(reduced_levels(image, alpha, FACE_PIXELS))
        subjects = _saliency(image, alpha, (len(faces), faces.shape[1]))
        return Content(subjects, faces, np.zeros_like(faces), np.ones_like(faces), CLASSICAL)
    content = content_in(features)
    if is_photograph(features):
        return content
    subjects = _saliency(image, alpha, (len(content.heads), content.heads.shape[1]))
    return Content(subjects, np.zeros_like(subjects), content.lettering, np.ones_like(subjects), CLASSICAL)


def is_photograph(features: Features) -> bool:
    return photograph_odds(features) > 0


def photograph_odds(features: Features) -> float:
    return float(probes.fitted().photograph(picture_cues(features)).item())


@lru_cache(maxsize=REMEMBERED)
@one_blas_thread()
def content_in(features: Features) -> Content:
    """As the network reads it, which suits only photographs."""
    fitted = probes.fitted()
    shape = len(features.view) // REDUCTION, features.view.shape[1] // REDUCTION
    colours = (block_means(features.view, shape) / 255).astype(np.float32)
    cues = patch_cues(features)
    edge_cues = EdgeCues(colours, PATCH / REDUCTION)

    def on_pixels(odds: Array) -> Array:
        return stretched(odds.reshape(features.grid), shape)

    def snapped(odds: Array) -> Array:
        return special.expit(fitted.edges(edge_cues(odds))).reshape(shape)

    lettering_odds = on_pixels(fitted.lettering(stroke_cues(features)))
    lettering = special.expit(lettering_odds) * _stroke_cover(features.view, shape)
    subjects = on_pixels(fitted.subjects(cues))
    heads = on_pixels(fitted.heads(cues))
    surest = ndimage.maximum_filter(subjects, NEIGHBOURHOOD * PATCH // REDUCTION)
    prominence = (surest / max(surest.max(), 1)).clip(0, 1)
    return Content(snapped(subjects), snapped(heads), lettering, prominence, NETWORK)


def _stroke_cover(view: Array, shape: Shape) -> Array:
    """1 on strokes and in the gaps between them, and 0 on a plain ground."""
    strokes = block_means(gradient.e1(view / np.float32(255)), shape)[..., 0]
    return (ndimage.grey_closing(strokes, PATCH // REDUCTION) / FAINTEST_STROKE).clip(0, 1).astype(np.float32)


def _saliency(image: Array, alpha: bool, shape: Shape) -> Array:
    return stretched(saliency(reduced_levels(image, alpha, SALIENCY_PIXELS)), shape)


def _regions(chance: Array, margin: float) -> list[Mask]:
    size = 2 * round(margin * max(chance.shape)) + 1
    labels, count = ndimage.label(ndimage.maximum_filter(chance > LIKELY, size))
    regions = (labels == label for label in range(1, count + 1))
    return [region for region in regions if chance[region].max() > SURE]
