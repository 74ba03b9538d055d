"""Resizing folders and patterns."""

import glob
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any, TypeVar

import typer

from ..core.archive import remove_leftovers
from ..core.errors import InputError
from ..core.options import Method
from ..core.progress import part, silent
from ..files.formats import FORMATS, format_of
from ..files.limits import stated_shape
from ..files.writing import check_writable
from ..perception.kinds import CONTENT_KINDS, KINDS
from ..perception.network import weights
from .arguments import Destination
from .jobs import Job, Written
from .marks import is_clicks
from .terminal import progress_bar, say
from .workers import run_locally, run_on_cluster, worker_count

AnyPath = TypeVar("AnyPath", bound=PurePath)


def is_batch(sources: list[Path], output: Path) -> bool:
    return len(sources) > 1 or sources[0].is_dir() or _is_pattern(sources[0], output) or output.is_dir()


def resize_all(
    job: Job,
    options: Method,
    sources: list[Path],
    destination: Destination,
    extension: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """A file whose output exists is finished, because outputs are written whole or not at all."""
    for role, given in job.marks.items():
        if given is not None and given not in KINDS and not is_clicks(given) and not Path(given).is_file():
            raise InputError(f"The file {given}, for --{role}, does not exist.")
    if destination.save_mapping is not None:
        raise InputError("--save-mapping takes one input. Leave it out for a batch.")
    outputs = _outputs(_files(sources), destination.output, extension)
    pending = [
        (source, output) for source, output in outputs.items() if destination.overwrite or not output.exists()
    ]
    for folder in {output.parent for _, output in pending}:
        check_writable(next(one for one in (folder, *folder.parents) if one.exists()))
    count = worker_count(workers, max((math.prod(stated_shape(source)) for source, _ in pending), default=0))
    if workers is not None and scheduler is not None:
        say("Warning: --workers has no effect, because the cluster has its own.", "yellow")
    elif workers is not None and count < workers:
        say(f"Warning: Windows allows only {count} workers.", "yellow")
    marks = {
        role: Path(one).absolute() if one and not is_clicks(one) and Path(one).exists() else one
        for role, one in job.marks.items()
    }
    tasks = [
        partial(_run, job._replace(marks=marks), source, replace(destination, output=output))
        for source, output in pending
    ]
    tally: Counter[str] = Counter()

    with progress_bar() as progress:

        def finished(number: int, outcome: Any) -> None:
            source, failed = _shortened(pending[number][0]), isinstance(outcome, InputError)
            tally["failed" if failed else "written"] += 1
            for line in (
                [f"Error: {source}: {outcome}"]
                if failed
                else [f"Warning: {source}: {one}" for one in outcome.warnings]
            ):
                say(line, "red" if failed else "yellow")
            progress(tally.total() / len(tasks), f"{tally.total()} of {len(tasks)} files")

        progress(0 if tasks else 1, f"0 of {len(tasks)} files")
        try:
            looks = bool(tasks) and _uses_network(options, job.marks)
            if scheduler is not None:
                run_on_cluster(tasks, scheduler, finished, _fetch_on_worker if looks else None, say)
            elif looks and weights.network(part(progress, 0, 0)) is None:
                run_locally(tasks, count, finished, {weights.VARIABLE: weights.OFF})
            else:
                run_locally(tasks, count, finished)
        finally:
            for _, output in pending:
                remove_leftovers(output)
    skipped = len(outputs) - len(tasks)
    say(f"{tally['written']} written, {skipped} skipped as finished, {tally['failed']} failed.")
    if tally["failed"]:
        raise typer.Exit(1)


def _shortened(path: Path) -> str:
    """From the current folder, unless it is on another of Windows' drives."""
    try:
        return os.path.relpath(path)
    except ValueError:
        return str(path)


def _uses_network(options: Method, marks: dict[str, Any]) -> bool:
    """If so, the weights are fetched before the workers start, so that they do not each download them."""
    importance = marks["importance"]
    perceives = options.declaration.perceives and importance is None
    return perceives or importance in CONTENT_KINDS or any(map(is_clicks, marks.values()))


def _fetch_on_worker() -> str:
    weights.network(silent)
    return weights.notice()


def _run(job: Job, source: Path, destination: Destination) -> Written:
    """A cluster runs a task again if its worker died, even after it had written its file."""
    if destination.output.exists() and not destination.overwrite:
        return Written((0, 0), [])
    destination.output.parent.mkdir(parents=True, exist_ok=True)
    return job.run(source, destination, silent)


def _is_pattern(path: Path, output: Path | None = None) -> bool:
    """A missing file with brackets in its name is no pattern if the output names an image."""
    wild = "*?" if output is not None and output.suffix.lower() in FORMATS else "*?["
    return not path.exists() and any(mark in str(path) for mark in wild)


def _files(sources: list[Path]) -> list[Path]:
    files = []
    for source in sources:
        if source.is_dir() or _is_pattern(source):
            found = source.iterdir() if source.is_dir() else map(Path, glob.glob(str(source), recursive=True))  # noqa: PTH207
            visible = sorted(one for one in found if one.is_file() and not one.name.startswith("."))
            files += [one for one in visible if one.suffix.lower() in FORMATS]
            if others := [one.name for one in visible if one.suffix.lower() not in FORMATS]:
                say(f"Left out for their extensions: {len(others)} in {source}, such as {others[0]}.")
        else:
            files.append(source)
    if not files:
        raise InputError(f"There is no image in {', '.join(map(str, sources))}.")
    return list(dict.fromkeys(Path(os.path.abspath(one)) for one in files))  # noqa: PTH100


def _outputs(files: list[Path], folder: Path, extension: str | None) -> dict[Path, Path]:
    """Each keeps its place below the inputs' common folder."""
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in FORMATS):
        raise InputError(f"{folder} is not a folder. A batch needs one to write into.")
    folder, suffix = folder.resolve(), extension and "." + extension.lstrip(".")
    if suffix:
        format_of(Path("--format " + suffix))
    root = _common_folder(files)
    root = root and root.resolve()
    if root is not None and folder != root and folder.is_relative_to(root):
        files = [one for one in files if not one.resolve().is_relative_to(folder)]  # earlier results
    common = _common_folder(files)
    outputs = {one: folder / _place(one, common).with_suffix(suffix or one.suffix) for one in files}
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
