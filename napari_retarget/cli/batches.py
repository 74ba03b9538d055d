"""Editing folders and patterns."""

import glob
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any, TypeVar

import typer

from ..core.archive import remove_leftovers
from ..core.errors import InputError
from ..core.progress import Progress, part, silent
from ..files.formats import CLIP_FORMATS, FORMATS, GIF, TIFF, format_of
from ..files.limits import stated_clip_shape, stated_shape
from ..files.video import containers
from ..files.writing import check_writable
from ..operations.recipe import Recipe
from ..operations.request import MARKS, uses_picks
from ..perception.kinds import CONTENT_KINDS, KINDS
from ..perception.network import weights
from .arguments import Destination
from .jobs import Job, Written
from .marks import is_clicks
from .receipts import Receipts
from .terminal import progress_bar, say
from .workers import run_locally, run_on_cluster, worker_count

AnyPath = TypeVar("AnyPath", bound=PurePath)


@dataclass
class Tally:
    """Counts the files of a batch as they finish, and tells the user about each."""

    sources: list[Path]
    progress: Progress
    written: int = 0
    failed: int = 0

    def record(self, number: int, outcome: Any) -> None:
        """`outcome` is what was `Written` for source `number`, or the `InputError` that stopped it."""
        source = _shortened(self.sources[number])
        if isinstance(outcome, InputError):
            self.failed += 1
            say(f"Error: {source}: {outcome}", "red")
        else:
            self.written += 1
            for warning in outcome.warnings:
                say(f"Warning: {source}: {warning}", "yellow")
        finished = self.written + self.failed
        self.progress(finished / len(self.sources), f"{finished} of {len(self.sources)} files")


def run(
    job: Job,
    sources: list[Path],
    destination: Destination,
    extension: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Edit one file in this process, or a batch of them on workers.

    A batch skips each file whose output this same edit has already made.
    """
    if not (_is_batch(sources, destination.output) or scheduler or extension):
        if workers is not None:
            say("Warning: --workers has no effect, because there is only one file.", "yellow")
        job.show(sources[0], destination)
        return

    _check_marks(job.flags)
    for name, path in (("mapping", destination.save_mapping), ("recipe", destination.save_recipe)):
        if path is not None:
            raise InputError(f"--save-{name} takes one input. Leave it out for a batch.")
    outputs = _outputs(_files(sources, _suffixes(extension)), destination.output, extension)
    job = job._replace(flags={name: _absolute(name, given) for name, given in job.flags.items()})
    writing = destination.quality, destination.stack, destination.strip_metadata
    receipts = Receipts(destination.output, [job.flags, job.frame, writing])
    pending = {
        source: output
        for source, output in outputs.items()
        if destination.overwrite or not receipts.is_finished(source, output)
    }
    for folder in {output.parent for output in pending.values()}:
        check_writable(_nearest_existing(folder))
    if not destination.overwrite:
        _check_all_free(list(pending.values()))
    process_count = _process_count(workers, scheduler, list(pending))

    tasks = [
        partial(_run_file, job, source, replace(destination, output=output), receipts)
        for source, output in pending.items()
    ]
    with progress_bar() as progress:
        tally = Tally(list(pending), progress)
        progress(0 if tasks else 1, f"0 of {len(tasks)} files")
        try:
            count = _network_count(job) if tasks else 0
            if scheduler is not None:
                run_on_cluster(
                    tasks, scheduler, tally.record, partial(_fetch_on_worker, count) if count else None, say
                )
            elif not weights.networks(weights.ALL[:count], part(progress, 0, 0)) and not weights.DINO.network(
                silent
            ):
                run_locally(tasks, process_count, tally.record, {weights.VARIABLE: weights.OFF})
            else:
                run_locally(tasks, process_count, tally.record)
        finally:
            for output in pending.values():
                remove_leftovers(output)
    skipped = len(outputs) - len(tasks)
    say(f"{tally.written} written, {skipped} skipped as finished, {tally.failed} failed.")
    if tally.failed:
        raise typer.Exit(1)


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
            f"{_shortened(taken[0])} exists, and is not known to be this edit of its source.{more} "
            "Delete it, write into another folder, or pass --overwrite."
        )


def _absolute(name: str, given: Any) -> Any:
    """A flag that names files, with paths that a worker in another folder can open. Others are kept."""
    if isinstance(given, list):
        return [_absolute(name, one) for one in given]
    names_file = isinstance(given, Path) or (name == "importance" and given not in (None, *KINDS))
    return Path(given).absolute() if names_file and not is_clicks(given) else given


def _nearest_existing(folder: Path) -> Path:
    return next(candidate for candidate in (folder, *folder.parents) if candidate.exists())


def _process_count(workers: int | None, scheduler: str | None, sources: list[Path]) -> int:
    """How many local processes to start. It warns if --workers cannot be followed."""
    most_pixels = max((math.prod(stated_shape(source)) for source in sources), default=0)
    clip_shapes = filter(None, map(stated_clip_shape, sources))
    count = worker_count(workers, most_pixels, max(map(math.prod, clip_shapes), default=0))
    if workers is not None and scheduler is not None:
        say("Warning: --workers has no effect, because the cluster has its own.", "yellow")
    elif workers is not None and count < workers:
        say(f"Warning: Windows allows only {count} workers.", "yellow")
    return count


def _shortened(path: Path) -> str:
    """From the current folder, unless it is on another of Windows' drives."""
    try:
        return os.path.relpath(path)
    except ValueError:
        return str(path)


def _network_count(job: Job) -> int:
    """How many of `weights.ALL` it uses. They are fetched first, so that the workers do not each ask."""
    if "recipe" in job.flags:
        return 2 if any(map(uses_picks, Recipe.load(job.flags["recipe"]).requests)) else 1
    if any(is_clicks(job.flags.get(role)) for role in MARKS):
        return 2
    importance = job.flags.get("importance")
    perceives = job.flags["method"].declaration.perceives and importance is None
    return int(perceives or importance in CONTENT_KINDS or job.frame is not None)


def _fetch_on_worker(count: int) -> str:
    weights.networks(weights.ALL[:count], silent)
    return weights.missing().notice


def _run_file(job: Job, source: Path, destination: Destination, receipts: Receipts) -> Written:
    """A cluster runs a task again if its worker died, even after it had written its file."""
    if destination.output.exists() and not destination.overwrite:
        return Written((0, 0), [])
    destination.output.parent.mkdir(parents=True, exist_ok=True)
    written = job.run(source, destination, silent)
    receipts.add(source, destination.output)
    return written


def _is_batch(sources: list[Path], output: Path) -> bool:
    return len(sources) > 1 or sources[0].is_dir() or _is_pattern(sources[0], output) or output.is_dir()


def _is_pattern(path: Path, output: Path | None = None) -> bool:
    """A missing file with brackets in its name is no pattern if the output names an image."""
    wild = "*?" if output is not None and output.suffix.lower() in FORMATS else "*?["
    return not path.exists() and any(mark in str(path) for mark in wild)


def _suffixes(extension: str | None) -> set[str]:
    """Of the files to take from a folder. Clips are taken if they can be read, and will stay clips."""
    kind = FORMATS.get("." + extension.lstrip(".").lower()) if extension else None
    takes_clips = containers.is_installed() and kind in (None, GIF, TIFF, *CLIP_FORMATS.values())
    return set(FORMATS) if takes_clips else FORMATS.keys() - CLIP_FORMATS.keys()


def _files(sources: list[Path], suffixes: set[str]) -> list[Path]:
    files = []
    for source in sources:
        if source.is_dir() or _is_pattern(source):
            found = source.iterdir() if source.is_dir() else map(Path, glob.glob(str(source), recursive=True))  # noqa: PTH207
            visible = sorted(file for file in found if file.is_file() and not file.name.startswith("."))
            files += [file for file in visible if file.suffix.lower() in suffixes]
            if others := [file.name for file in visible if file.suffix.lower() not in suffixes]:
                say(f"Left out for their extensions: {len(others)} in {source}, such as {others[0]}.")
            if not containers.is_installed() and any(
                Path(name).suffix.lower() in CLIP_FORMATS for name in others
            ):
                say("Clips need the extra [video]. Run: pip install av")
        else:
            files.append(source)
    if not files:
        raise InputError(f"There is no image in {', '.join(map(str, sources))}.")
    return list(dict.fromkeys(Path(os.path.abspath(file)) for file in files))  # noqa: PTH100


def _outputs(files: list[Path], folder: Path, extension: str | None) -> dict[Path, Path]:
    """Each keeps its place below the inputs' common folder."""
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in FORMATS):
        raise InputError(f"{folder} is not a folder. A batch needs one to write into.")
    folder = folder.resolve()
    suffix = "." + extension.lstrip(".") if extension else None
    if suffix:
        format_of(Path("--format " + suffix))
    root = _common_folder(files)
    root = root and root.resolve()
    if root is not None and folder != root and folder.is_relative_to(root):
        files = [file for file in files if not file.resolve().is_relative_to(folder)]  # earlier results
    common = _common_folder(files)
    outputs = {file: folder / _place(file, common).with_suffix(suffix or file.suffix) for file in files}
    if outputs.keys() & set(outputs.values()) or (folder == root and not suffix):
        raise InputError("The results would replace their inputs. Write them into another folder.")
    output, count = Counter(outputs.values()).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} inputs would all be written to {output}. Leave out --format, or rename them."
        )
    return outputs


def _common_folder(files: Sequence[AnyPath]) -> AnyPath | None:
    """None if they are on different drives."""
    shared = [folder for folder in files[0].parents if all(folder in file.parents for file in files)]
    return shared[0] if shared else None


def _place(file: PurePath, common: PurePath | None) -> PurePath:
    """Where its output goes, within the output folder. Each of several drives gets a folder there."""
    if common is not None:
        return file.relative_to(common)
    drive = re.sub(r"\W+", "_", file.drive).strip("_")
    return drive / file.relative_to(file.anchor)
