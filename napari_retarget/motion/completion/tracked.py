"""What is known of an object before it is completed."""

from typing import NamedTuple

from ...mapping.clip import Masks


class TrackedObject(NamedTuple):
    masks: Masks
    rim: int  # pixels
    start: int  # the frame on which it was marked
    uncorrected: range  # the frames on which parts may be added to it
    is_outlined: bool  # whether the user said where it ends, by a box or a mask, and did not just click it
