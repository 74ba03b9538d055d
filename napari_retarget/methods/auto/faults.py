"""What an editor would not let pass, however little it costs in the score."""

import math

from ..task import MOST_STRETCH
from .damage import Damage

SMEARED = 0.02  # of the result
BENT = 0.1  # of the lines' length
CUT = 0.7  # of a whole cut
HEADS_LOST = 0.3  # of all the heads' worth
SQUEEZED = math.log(1.2)
SQUEEZED_LETTERING = math.log(1.4)
SUBJECT_LOST = 0.25


def faults_of(damage: Damage) -> tuple[str, ...]:
    heads = [part for part in damage.parts if part.is_head and part.is_main]
    words = [part for part in damage.parts if not part.is_head and part.is_main]
    found = {
        "cuts a head": any(head.cut > CUT for head in heads),
        "leaves out a head": sum(head.worth for head in heads if head.lost > 0.9) > HEADS_LOST,
        "squeezes a head": any(head.distortion > SQUEEZED for head in heads),
        "cuts lettering": any(word.cut > CUT for word in words),
        "squeezes lettering": any(word.distortion > SQUEEZED_LETTERING for word in words),
        "smears": damage.share_stretched(MOST_STRETCH) > SMEARED,
        "bends lines": damage.share_bent() > BENT,
    }
    return tuple(fault for fault, is_there in found.items() if is_there)


def blemishes_of(damage: Damage) -> tuple[str, ...]:
    lost, distortion = damage.to_subjects()
    found = {"cuts the subject": lost > SUBJECT_LOST, "squeezes the subject": distortion > SQUEEZED}
    return tuple(blemish for blemish, is_there in found.items() if is_there)
