"""The `warm` command."""

import warnings

from ..core.errors import RetargetWarning
from ..core.progress import Progress, part, silent
from ..files.writing import check_writable
from ..numerics import cache
from ..operations.warming import JOBS, warm, with_second_process
from ..perception.network import weights
from .terminal import progress_bar, say
from .workers import run_on_cluster

FETCHED = 0.1  # the share of the progress bar that the weights take


def warm_here() -> None:
    with progress_bar() as progress:
        _warm(progress)
    say(f"The kernels are in {cache.folder()}.")


def warm_cluster(address: str) -> None:
    say("Warming each machine. This takes about a minute.")
    run_on_cluster([], address, lambda number, outcome: None, _warm_worker)


def _warm(progress: Progress) -> None:
    cache.folder().mkdir(parents=True, exist_ok=True)
    check_writable(cache.folder())  # or the work would be for nothing
    weights.networks(weights.ALL, part(progress, 0, FETCHED))
    names = list(JOBS)
    with with_second_process(names[::-1]), warnings.catch_warnings(action="ignore", category=RetargetWarning):
        warm(names, part(progress, FETCHED, 1))


def _warm_worker() -> str:
    _warm(silent)
    return f"The kernels are in {cache.folder()}. {weights.missing().notice}".strip()
