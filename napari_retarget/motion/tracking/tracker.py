"""Following one object from frame to frame.

Optical flow predicts its outline. Its colours and its motion correct that, and on key frames so does the
network. A graph cut then finds its edge.

All this happens on a small copy of its surroundings, whose pixels are called cells.
"""

import copy

import numpy as np

from ...core.boxes import EVERYTHING, Box, bounds, widened
from ...core.libraries import ndimage, special
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...numerics.reduce import block_means, shape_within, stretched
from ...perception.network.transformer import Transformer
from ...perception.selection.cut import cut
from ..camera import camera_motion
from ..colours import Colours, grey
from ..flow import Flow, Pyramid, flow, warped
from .appearance import Histograms, Memory, View
from .upsampling import upsampled

CELLS = 16_000
VIEW_PIXELS = 50_000
MARGIN = 0.3  # of the object's size: how far around it the next frame is searched
LEAST_MARGIN = 24  # pixels
KEY_REACH = 0.4  # of its size: how much further a key frame is searched
KEY_SPACING = 20  # frames, at most
DRIFT = 1.0  # areas of the object: once the flow has been corrected by this much, a key frame comes sooner
CHANGED = 1.5  # an object that has grown or shrunk this many times gets a key frame at once
FOUND = 0.7  # the network's chance at which an object, or a part of it, is taken up again
GAPS = 0.01  # of its area
MOTION_NOISE = 30.0  # squared 8-bit levels

# The evidence is added up as log-odds of the object.
PER_CELL = 0.4  # for each cell that a place lies inside the outline that was predicted
MOST_PREDICTED = 2.0
MOST_BY_COLOUR = 3.0
MOST_BY_MOTION = 2.0
NETWORK_WEIGHT = 2.0
KEY_PREDICTED = 0.15  # the weight of the predicted outline on a key frame
LEANING = 0.5  # towards the object, because a graph cut shrinks an outline a little in every frame
SURE = 3.0  # a cell beyond this is left out of the cut
SMOOTHNESS = 3.0


class Tracker:
    def __init__(
        self, frame: Array, mask: Mask, colours: Colours, network: Transformer | None, progress: Progress
    ) -> None:
        self._colours = colours
        self._network = network
        self._frame = frame
        self._mask = mask
        self._since_key = 0
        self._drift = 0.0  # since the last key frame
        self._area_at_key = np.count_nonzero(mask)
        self._speed = 0.0  # pixels a frame
        self.unchecked = 0  # if the last step was a key frame: the frames between it and the one before

        window = around(bounds(mask), mask.shape)
        shape = shape_within(mask[window].shape, CELLS)
        self._histograms = Histograms(colours(frame[window], shape), _cover(mask[window], shape) > 0.5)
        # If the user's mask has no gaps to speak of, a window or a highlight is a part of the object too.
        self._is_solid = ndimage.binary_fill_holes(mask[window]).sum() <= (1 + GAPS) * self._area_at_key
        self._memory = Memory()
        if network is not None:
            # The whole frame shows what else looks like the object, and so must not be taken for it.
            for box in (window, EVERYTHING):
                self._memory.give(self._view(frame[box], progress), mask[box])

    def step(self, frame: Array, is_cut: bool, progress: Progress, is_last: bool = False) -> Mask:
        """The mask in the next frame. In the last one, an object that is lost is searched for once more."""
        self._since_key += 1
        area = np.count_nonzero(self._mask)
        has_changed = not self._area_at_key / CHANGED <= area <= self._area_at_key * CHANGED
        is_due = self._since_key >= KEY_SPACING or self._drift > DRIFT or (is_last and not area)
        is_key = self._network is not None and (is_cut or has_changed or is_due)
        if area and not is_cut:
            mask = self._followed(frame, is_key, progress)
        else:
            mask = self._searched(frame, progress) if is_key else np.zeros_like(self._mask)
        self.unchecked = self._since_key - 1 if is_key and mask.any() and not is_cut else 0
        if is_key:
            self._since_key, self._drift, self._area_at_key = 0, 0.0, np.count_nonzero(mask)
        self._frame, self._mask = frame, mask
        return mask

    def twin(self) -> "Tracker":
        """One that goes its own way from this frame, without the network."""
        twin = copy.copy(self)
        twin._histograms = copy.deepcopy(self._histograms)
        twin._network = None
        return twin

    def _followed(self, frame: Array, is_key: bool, progress: Progress) -> Mask:
        # The network can win back a part that was lost, so it is shown more.
        reach = self._speed + is_key * KEY_REACH * np.count_nonzero(self._mask) ** 0.5
        window = around(bounds(self._mask), self._mask.shape, reach)
        shape = shape_within(self._mask[window].shape, CELLS)
        before, now = (self._colours(one[window], shape) for one in (self._frame, frame))
        backwards = flow(Pyramid(grey(now)), Pyramid(grey(before)))
        vectors = backwards.dense(shape)
        predicted = warped(_cover(self._mask[window], shape)[None], vectors)[0] > 0.5
        if not predicted.any():
            return np.zeros_like(self._mask)
        cell_size = len(self._mask[window]) / shape[0]
        self._speed = cell_size * float(np.hypot(*np.median(vectors[:, predicted], axis=1)))

        odds = (PER_CELL * _depth(predicted)).clip(-3 * MOST_PREDICTED, MOST_PREDICTED)
        if not is_key:
            by_motion = _motion_odds(grey(now), grey(before), backwards, predicted)
            return self._cut_out(frame, window, now, odds + by_motion, predicted)
        view = self._view(frame[window], progress)
        chances = stretched(self._memory.chances(view), shape)
        odds = KEY_PREDICTED * odds + _network_odds(chances)
        mask = self._cut_out(frame, window, now, odds, predicted | (chances > FOUND))
        if mask.any():
            self._memory.learn(view, mask[window])
        return mask

    def _searched(self, frame: Array, progress: Progress) -> Mask:
        """Look all over the frame for an object that was lost, and then look closer."""
        shape: Shape = len(frame), frame.shape[1]
        chances = self._memory.chances(self._view(frame, progress))
        if chances.max() < FOUND:
            return np.zeros(shape, bool)
        likeliest = ndimage.binary_propagation(chances == chances.max(), mask=chances > 0.5)
        rough = stretched(likeliest, shape) > 0.5
        window = around(bounds(rough), shape)
        cells = shape_within(rough[window].shape, CELLS)
        odds = _network_odds(stretched(self._memory.chances(self._view(frame[window], progress)), cells))
        return self._cut_out(
            frame, window, self._colours(frame[window], cells), odds, _cover(rough[window], cells) > 0
        )

    def _cut_out(self, frame: Array, window: Box, colours: Array, odds: Array, expected: Mask) -> Mask:
        """Only pieces that touch the `expected` cells are kept, so that a like object nearby stays out."""
        odds = odds + LEANING + self._histograms.odds(colours).clip(-2 * MOST_BY_COLOUR, MOST_BY_COLOUR)
        free = abs(odds) < SURE
        chosen = cut(colours, odds > 0, free, -odds[free], SMOOTHNESS)
        pieces, _ = ndimage.label(chosen, np.ones((3, 3)))
        chosen &= np.isin(pieces, pieces[expected & chosen])
        self._drift += (chosen != expected).sum() / max(1, (chosen | expected).sum())
        if self._is_solid:
            chosen = ndimage.binary_fill_holes(chosen)
        mask = np.zeros_like(self._mask)
        if chosen.any():
            self._histograms.learn(colours, chosen)
            pixels = np.atleast_3d(frame[window])
            mask[window] = upsampled(chosen, block_means(pixels, (len(chosen), chosen.shape[1])), pixels)
        return mask

    def _view(self, pixels: Array, progress: Progress) -> View:
        assert self._network is not None
        colours = self._colours(pixels, shape_within((len(pixels), pixels.shape[1]), VIEW_PIXELS))
        return View.of(colours, self._network, progress)


def around(box: Box, shape: Shape, further: float = 0) -> Box:
    """The surroundings of an object's box."""
    size = max(side.stop - side.start for side in box)
    return widened(box, round(max(LEAST_MARGIN, MARGIN * size) + further), shape)


def _cover(mask: Mask, shape: Shape) -> Array:
    return block_means(mask, shape)[..., 0]


def _depth(mask: Mask) -> Array:
    """How many cells each place lies inside the mask. It is negative outside."""
    if mask.all():
        return np.full(mask.shape, max(mask.shape))
    inside, outside = (ndimage.distance_transform_cdt(side) for side in (mask, ~mask))
    return np.where(mask, inside - 0.5, 0.5 - outside)


def _motion_odds(now: Array, before: Array, backwards: Flow, mask: Mask) -> Array:
    """Negative where a cell has moved as the surroundings did, and not as the object did.

    The opposite proves nothing, because a shadow or a reflection moves with its object.
    """
    inside = stretched(mask, backwards.confidence.shape)
    errors = []
    for side in (inside > 0.5, inside == 0):
        rigid = backwards._replace(vectors=camera_motion(backwards, backwards.confidence * side))
        difference = warped(before[None], rigid.dense(mask.shape))[0] - now
        errors.append(ndimage.uniform_filter(difference**2, 3) + MOTION_NOISE)
    return np.log(errors[1] / errors[0]).clip(-MOST_BY_MOTION, 0)


def _network_odds(chances: Array) -> Array:
    return NETWORK_WEIGHT * special.logit(chances.clip(0.02, 0.98))
