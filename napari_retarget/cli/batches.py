"""Editing folders and patterns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import typer

from ..core.archive import remove_leftovers
from ..core.errors import InputError
from ..core.progress import Progress, part, silent
from ..files.limits import stated_clip_shape, stated_shape
from ..files.writing import check_writable
from ..operations.recipe import Recipe
from ..operations.request import MARKS, uses_picks
from ..perception.kinds import CONTENT_KINDS, KINDS
from ..perception.network import weights
from .arguments import Destination
from .folders import input_files, is_batch, nearest_existing, outputs_of, shortened
from .jobs import Job, Order, Written
from .marks import is_clicks
from .receipts import Receipts
from .review import check_sheet, list_doubtful, write_sheet
from .terminal import progress_bar, say, warn
from .workers import Task, run_locally, run_on_cluster, worker_count


@dataclass
class Tally:
    """Counts the outputs of a batch as they finish, and tells the user about each."""

    pending: list[tuple[Path, list[Order]]]  # each source, and what is still to be made of it
    progress: Progress
    doubts: dict[Path, Sequence[str]] = field(default_factory=dict)  # of each output that was written
    failed: int = 0
    finished_sources: int = 0

    def record(self, number: int, outcomes: Any) -> None:
        """`outcomes` has a `Written` or an `InputError` for each order, or is one error for all."""
        source, orders = self.pending[number]
        outcomes = [outcomes] if isinstance(outcomes, InputError) else outcomes
        written = [one for one in outcomes if isinstance(one, Written)]
        self.doubts |= {one.output: one.doubts for one in written}
        self.failed += len(orders) - len(written)
        for warning in dict.fromkeys(warning for one in written for warning in one.warnings):
            warn(f"{shortened(source)}: {warning}")
        for error in (one for one in outcomes if isinstance(one, InputError)):
            say(f"Error: {shortened(source)}: {error}", "red")
        self.finished_sources += 1
        total = len(self.pending)
        self.progress(self.finished_sources / total, f"{self.finished_sources} of {total} files")


def run(
    job: Job,
    sources: list[Path],
    destination: Destination,
    extension: str | None,
    workers: int | None,
    scheduler: str | None,
    sheet: Path | None = None,
) -> None:
    """Edit one file in this process, or a batch of them on workers."""
    if is_batch(sources, destination.output) or scheduler or extension:
        outputs = outputs_of(input_files(sources, extension), destination.output, extension)
        orders = {source: job.orders(replace(destination, output=one)) for source, one in outputs.items()}
        sheets = Receipts(destination.output, "contact sheet")  # A batch may replace the one that it made.
        is_own = sheet is not None and sheets.doubts(sheet, sheet, None) is not None
        check_sheet(sheet, orders, destination.overwrite or is_own, new_folder=destination.output)
        doubts, failed = _run_batch(job, orders, destination, workers, scheduler)
        if sheet is not None and doubts:
            write_sheet(sheet, doubts)
            sheets.add(sheet, sheet, None, ())
        if failed:
            raise typer.Exit(1)
    else:
        if workers is not None:
            warn("--workers has no effect, because there is only one file.")
        check_sheet(sheet, {sources[0]: job.orders(destination)}, destination.overwrite)
        written = job.show(sources[0], destination)
        if sheet is not None:
            write_sheet(sheet, {one.output: one.doubts for one in written})


def _run_batch(
    job: Job,
    orders: dict[Path, list[Order]],
    destination: Destination,
    workers: int | None,
    scheduler: str | None,
) -> tuple[dict[Path, Sequence[str]], int]:
    """The doubts about each output, and how many failed. It skips those that this same edit has made."""
    _check_marks(job.flags)
    for name in ("save_mapping", "save_recipe", "record"):
        if getattr(destination, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} takes one input. Leave it out for a batch.")
    job = job._replace(flags={name: _absolute(name, given) for name, given in job.flags.items()})
    writing = destination.quality, destination.stack, destination.strip_metadata
    receipts = Receipts(destination.output, [job.flags, job.frame, writing])
    skipped = {} if destination.overwrite else _finished(orders, receipts)
    pending = {
        source: left
        for source, its_orders in orders.items()
        if (left := [order for order in its_orders if order.destination.output not in skipped])
    }
    outputs = _outputs(pending)
    for folder in {output.parent for output in outputs}:
        check_writable(nearest_existing(folder))
    if not destination.overwrite:
        _check_all_free(outputs)
    process_count = _process_count(workers, scheduler, list(pending))

    tasks = [partial(_run_file, job, source, left, receipts) for source, left in pending.items()]
    with progress_bar() as progress:
        tally = Tally(list(pending.items()), progress)
        progress(0 if tasks else 1, f"0 of {len(tasks)} files")
        try:
            _run_tasks(tasks, _network_count(job) if tasks else 0, process_count, scheduler, tally)
        finally:
            for output in outputs:
                remove_leftovers(output)
    say(f"{len(tally.doubts)} written, {len(skipped)} skipped as finished, {tally.failed} failed.")
    made = skipped | tally.doubts
    doubts = {output: made[output] for output in _outputs(orders) if output in made}
    list_doubtful(doubts)
    return doubts, tally.failed


def _outputs(orders: dict[Path, list[Order]]) -> list[Path]:
    return [order.destination.output for its_orders in orders.values() for order in its_orders]


def _finished(orders: dict[Path, list[Order]], receipts: Receipts) -> dict[Path, Sequence[str]]:
    """The doubts about each output that an earlier run has made."""
    return {
        destination.output: doubts
        for source, its_orders in orders.items()
        for destination, size in its_orders
        if (doubts := receipts.doubts(source, destination.output, size)) is not None
    }


def _run_tasks(
    tasks: Sequence[Task], network_count: int, process_count: int, scheduler: str | None, tally: Tally
) -> None:
    if scheduler is not None:
        fetch = partial(_fetch_on_worker, network_count) if network_count else None
        run_on_cluster(tasks, scheduler, tally.record, fetch)
    else:
        has_all = weights.networks(weights.ALL[:network_count], part(tally.progress, 0, 0))
        variables = {} if has_all or weights.DINO.network(silent) else {weights.VARIABLE: weights.OFF}
        run_locally(tasks, process_count, tally.record, variables)


def _check_marks(flags: dict[str, Any]) -> None:
    """A missing mask is reported once, instead of for every file."""
    for role in (*MARKS, "importance"):
        given = flags.get(role)
        if given is not None and given not in KINDS and not is_clicks(given) and not Path(given).is_file():
            raise InputError(f"The file {given}, for --{role}, does not exist.")


def _check_all_free(outputs: list[Path]) -> None:
    if taken := [output for output in outputs if output.exists()]:
        more = f" The same holds for {len(taken) - 1} more." if len(taken) > 1 else ""
        raise InputError(
            f"{shortened(taken[0])} exists, and is not known to be this edit of its source.{more} "
            "Delete it, write into another folder, or pass --overwrite."
        )


def _absolute(name: str, given: Any) -> Any:
    """A flag that names files, with paths that a worker in another folder can open. Others are kept."""
    if isinstance(given, list):
        return [_absolute(name, one) for one in given]
    names_file = isinstance(given, Path) or (name == "importance" and given not in (None, *KINDS))
    return Path(given).absolute() if names_file and not is_clicks(given) else given


def _process_count(workers: int | None, scheduler: str | None, sources: list[Path]) -> int:
    """How many local processes to start. It warns if --workers cannot be followed."""
    most_pixels = max((math.prod(stated_shape(source)) for source in sources), default=0)
    clip_shapes = filter(None, map(stated_clip_shape, sources))
    count = worker_count(workers, most_pixels, max(map(math.prod, clip_shapes), default=0))
    if workers is not None and scheduler is not None:
        warn("--workers has no effect, because the cluster has its own.")
    elif workers is not None and count < workers:
        warn(f"Windows allows only {count} workers.")
    return count


def _network_count(job: Job) -> int:
    """How many of `weights.ALL` it uses. They are fetched first, so that the workers do not each ask."""
    if "recipe" in job.flags:
        return 2 if any(map(uses_picks, Recipe.load(job.flags["recipe"]).requests)) else 1
    if job.frame is not None or any(is_clicks(job.flags.get(role)) for role in MARKS):
        return 2
    importance = job.flags.get("importance")
    perceives = job.flags["method"].declaration.perceives and importance is None
    return int(perceives or importance in CONTENT_KINDS)


def _fetch_on_worker(count: int) -> str:
    weights.networks(weights.ALL[:count], silent)
    return weights.missing().notice


def _run_file(job: Job, source: Path, orders: list[Order], receipts: Receipts) -> list[Written | InputError]:
    """A cluster runs a task again if its worker died, even after it had written its files."""
    done = [one for one in orders if one.destination.output.exists() and not one.destination.overwrite]
    outcomes: list[Written | InputError] = [Written(one.destination.output) for one in done]
    if orders := [one for one in orders if one not in done]:
        orders[0].destination.output.parent.mkdir(parents=True, exist_ok=True)
        opened = job.open(source, orders)
        for order in orders:
            try:
                written = opened.write(order, silent)
            except InputError as error:
                outcomes.append(InputError(f"At {order.size}: {error}" if len(job.sizes) > 1 else str(error)))
            else:
                receipts.add(source, written.output, order.size, written.doubts)
                outcomes.append(written)
    return outcomes
