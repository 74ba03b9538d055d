"""Cross-validation: each photograph is measured with probes that were fitted without it.

`scripts/fitting/fit.py DATA SCRATCH --folds 0 1 2 3` writes those probes into SCRATCH.
"""

import zlib
from contextlib import contextmanager
from functools import cache, partial
from unittest import mock

from napari_retarget.perception import probes

FOLDS = 4


def fold_of(name):
    """By name, so that a photograph that is in two sets is in one fold."""
    return zlib.crc32(name.encode()) % FOLDS


def is_set_aside(name):
    """A third of the photographs were not looked at while any setting was chosen."""
    return zlib.crc32(name.encode()) % 3 == 0


@contextmanager
def without(name, scratch):
    """Within the block, the probes are those that never saw the photograph `name`."""
    with mock.patch.object(probes, "fitted", partial(_probes, scratch, fold_of(name))):
        yield


@cache
def _probes(scratch, fold):
    return probes.Probes.load(scratch / f"fold-{fold}.npz")
