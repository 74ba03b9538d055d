"""Remembering what a network made of a picture, from one test to the next."""

import hashlib
from copy import deepcopy

MOST_BYTES = 2**30
_OUTPUTS = {}


def remembering(network_pass):
    def remembered(network, picture, progress):
        key = type(network), picture.shape, hashlib.sha1(picture.tobytes()).digest()
        progress(0, "Looking")  # so that it can still be cancelled
        if (output := _OUTPUTS.pop(key, None)) is None:
            output = network_pass(network, picture, progress)
        _OUTPUTS[key] = output
        while sum(array.nbytes for one in list(_OUTPUTS.values()) for array in one) > MOST_BYTES:
            _OUTPUTS.pop(next(iter(_OUTPUTS)), None)
        return deepcopy(output)

    return remembered
