"""`Project` and its file, as docs/saved-files.md describes it."""

import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.archive import PathLike
from ...core.errors import InputError
from ...core.progress import Progress, part, steady
from ...core.types import AnyArray
from ...core.version import VERSION as RELEASE
from ...operations.recipe import Recipe
from ...operations.request import EACH
from ...operations.results import Result, StackResult
from ...operations.running import run, with_planes_traced
from ...operations.source import Source
from ...operations.traces import Trace
from ...perception.network import weights
from ..formats import check_is_no_picture
from ..reading import read_picture
from .bundle import DAMAGE, read_document, with_members, write_bundle
from .original import Original

FORMAT = "napari-retarget project"
VERSION = 1
SUFFIX = ".retarget"


class SavedLayer(NamedTuple):
    kind: str  # napari's word for it
    data: Any
    settings: dict[str, Any]  # its name, its look and its place, as napari takes them
    follows: bool = False
    roles: Sequence[str] = ()  # for which it was chosen to give marks
    made_for: str | None = None  # if the plugin made it for marks: their role, or "" if each has its own
    step: int | None = None  # the number of the edit that it was made on, unless it lies on the source


class SavedStep(NamedTuple):
    recipe: Recipe  # of this edit alone
    image: AnyArray  # with all the source's axes
    trace: Trace
    about: dict[str, Any]  # the `method`, `options` and `perception` of a result layer's metadata

    @classmethod
    def of(cls, result: Result | StackResult) -> "SavedStep":
        solved = result if isinstance(result, Result) else result.solved
        if len(solved.traces) != 1:
            raise InputError(
                "A project takes the result of each single edit, and not that of a longer recipe."
            )
        about = {"method": solved.options.name, "perception": solved.perception}
        return cls(solved.recipe, result.image, solved.traces[0], about)

    def source_of(self, image: AnyArray) -> Source:
        """The picture before it, as the edit has read that."""
        if self.recipe.axes is None:
            raise ValueError("a step has no axes")
        return Source.along(image, self.recipe.axes)


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """All the work on one picture, as a panel saves it in a `.retarget` file.

    The file holds the unedited picture, with all that was removed from it. It is not for publishing.

    Attributes:
        picture: The source's layer. It is internal.
        axes: The source's rows and columns. It is internal.
        steps: The edits. They are internal.
        position: How many of the edits are in effect. The others have been undone.
        original: The source's file. It is internal.
        marks: What was clicked or painted. It is internal.
        layers: The picture's other layers. They are internal.
        notices: A sentence for each thing that `load` has to say, such as that the source's file has moved.
        folder: Where its large arrays wait. It is internal.

    Example:
        >>> image = data.coins()[::4, ::4]
        >>> nr.Project.of(image, nr.resize(image, (76, 80), "seams")).save("coins.retarget")
        >>> project = nr.Project.load("coins.retarget")
        >>> project.source.shape, project.image.shape, project.recipe
        ((76, 96), (76, 80), <Recipe: resize>)
    """

    picture: SavedLayer
    axes: tuple[int, int]
    steps: Sequence[SavedStep]
    position: int
    original: Original | None = None
    marks: Sequence[dict[str, Any]] = ()
    layers: Sequence[SavedLayer] = ()
    notices: tuple[str, ...] = ()
    folder: Any = None

    @classmethod
    def of(cls, source: AnyArray, *results: Result | StackResult) -> "Project":
        """Make a project that a panel can go on with.

        Args:
            source: The unedited image or stack.
            *results: What each edit returned. Each was made on the image of the one before it.

        Returns:
            The `Project`.

        Raises:
            InputError: There is no result, or one does not start where the one before it ends.
        """
        if not results or not all(isinstance(one, Result | StackResult) for one in results):
            raise InputError("A project needs the source, and then what each edit returned.")
        steps = [SavedStep.of(one) for one in results]
        axes = steps[0].recipe.axes
        assert axes is not None
        is_rgb = axes.channel_axis == axes.ndim - 1 and axes.channel_count == 3 + axes.alpha
        picture = SavedLayer("image", source, {"name": "picture", "rgb": is_rgb})
        project = cls(picture, axes.image_axes, steps, len(steps))
        try:
            project._check()
        except (IndexError, ValueError) as error:
            raise InputError(f"These results do not fit the source: {error}.") from error
        for number, (step, image) in enumerate(zip(steps, [source, *project.images], strict=False), 1):
            if not step.trace.starts_from(step.source_of(image).stack):
                raise InputError(f"Edit {number} was made on another picture than the one before it.")
        return project

    @property
    def source(self) -> AnyArray:
        """The unedited image or stack."""
        return self.picture.data

    @property
    def images(self) -> list[AnyArray]:
        """The result of each edit in turn, including those that were undone."""
        return [step.image for step in self.steps]

    @property
    def image(self) -> AnyArray:
        """The result of the edits that are in effect."""
        return [self.source, *self.images][self.position]

    @property
    def recipe(self) -> Recipe:
        """The `Recipe` of the edits that are in effect."""
        return reduce(Recipe.then, (step.recipe for step in self.steps[: self.position]), Recipe())

    def save(self, path: PathLike, progress: Progress | None = None) -> None:
        """Write it to one file, which `load` and the panels open. The file holds no pickle.

        Args:
            path: The file's name, which should end in `.retarget`. A file of that name is replaced.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Raises:
            InputError: The file cannot be written.
        """
        check_is_no_picture(Path(path), "a project", SUFFIX)
        write_bundle(Path(path), self._document(with_results=True), True, steady(progress))

    def save_draft(self, path: Path, progress: Progress) -> None:
        """A quick file without the results, which `load` makes again. This is internal.

        Args:
            path: The file's name.
            progress: Called with (fraction, stage).
        """
        draft = replace(self, original=self.original and self.original._replace(copy=None))
        write_bundle(path, draft._document(with_results=False), False, progress)

    @classmethod
    def load(cls, path: PathLike, progress: Progress | None = None) -> "Project":
        """Read a project. That runs no code from the file, and makes no edit again.

        Args:
            path: The file's name.
            progress: Called with (fraction, stage). It may raise `Cancelled` to stop the work.

        Returns:
            The `Project`.

        Raises:
            InputError: The file cannot be read, is damaged, or is from a newer release.
        """
        path, report = Path(path), steady(progress)
        try:
            document = read_document(path)
            if document["format"] != FORMAT:
                raise ValueError("it is of another format")
            if document["version"] > VERSION:
                raise InputError(
                    f"{path} is in version {document['version']} of the project format, and this release "
                    f"reads up to version {VERSION}. Upgrade napari-retarget."
                )
            folder = tempfile.TemporaryDirectory(prefix="napari-retarget-", ignore_cleanup_errors=True)
            project = cls._of_document(with_members(document, path, Path(folder.name), part(report, 0, 0.5)))
            project = replace(project, folder=folder)._with_original(path)._with_results(part(report, 0.5, 1))
            project._check()
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
        except DAMAGE as error:
            raise InputError(f"{path} is damaged, or is not a project: {error}") from error
        return project

    def __repr__(self) -> str:
        return f"<Project of {self.picture.settings['name']!r} with {len(self.steps)} edits>"

    def _document(self, with_results: bool) -> dict[str, Any]:
        def step_document(step: SavedStep) -> dict[str, Any]:
            trace = {name: value for name, value in step.trace._asdict().items() if name != "of_plane"}
            by_colour = step.trace.is_by_colour
            result = {"image": step.image, "trace": trace, "about": step.about}
            return {"recipe": step.recipe} | (result if with_results else {"about": {"by_colour": by_colour}})

        return {
            "format": FORMAT,
            "version": VERSION,
            "release": RELEASE,
            "picture": self.picture._asdict(),
            "axes": self.axes,
            "original": self.original and self.original._asdict(),
            "steps": list(map(step_document, self.steps)),
            "position": self.position,
            "marks": self.marks,
            "layers": [layer._asdict() for layer in self.layers],
        }

    @classmethod
    def _of_document(cls, document: dict[str, Any]) -> "Project":
        def step(recipe: Recipe, image: Any = None, trace: Any = None, about: Any = None) -> SavedStep:
            return SavedStep(recipe, image, trace and Trace(**trace), about)

        rows, columns = document["axes"]
        return cls(
            SavedLayer(**document["picture"]),
            (rows, columns),
            [step(**one) for one in document["steps"]],
            document["position"],
            document["original"] and Original(**document["original"]),
            document["marks"],
            [SavedLayer(**one) for one in document["layers"]],
        )

    def _with_original(self, path: Path) -> "Project":
        """The pixels of a clip, or of another lazy picture, are read from the file."""
        if (original := self.original) is None:
            return self
        found, notices = original.unchanged(path), []
        file = original.copy or found
        pixels = self.source
        if pixels is None:
            if file is None:
                raise InputError(
                    f"This work needs {original.path}, which has moved or changed. Put it back first."
                )
            pixels = read_picture(file).plain().for_viewer()[0]
        if found is None:
            remedy = (
                "The project's own copy is used." if file else "Its pixels are kept, but its metadata is not."
            )
            notices.append(f"{original.path} has moved or changed since. {remedy}")
        place = found or path.with_name(Path(original.path).name)  # Results are saved beside it.
        return replace(
            self,
            picture=self.picture._replace(data=pixels),
            original=None if file is None else original._replace(path=str(place), copy=file),
            notices=tuple(notices),
        )

    def _with_results(self, progress: Progress) -> "Project":
        """Only a draft lacks them."""
        steps, image = [], self.source
        for number, step in enumerate(self.steps):
            (request,), source = step.recipe.requests, step.source_of(image)
            if step.image is None:
                share = part(progress, number / len(self.steps), (number + 1) / len(self.steps))
                with weights.switched_off() if step.about["by_colour"] else nullcontext():
                    step = SavedStep.of(run(request, source, share, tell=lambda result: None))
            elif request.solve == EACH:
                step = step._replace(trace=with_planes_traced(step.trace, request, source))
            steps.append(step)
            image = step.image
        return replace(self, steps=steps)

    def _check(self) -> None:
        shapes = [tuple(np.shape(image)[axis] for axis in self.axes) for image in (self.source, *self.images)]
        for number, step in enumerate(self.steps):
            mapping = step.trace.mapping
            if (mapping.source_shape, mapping.shape) != (shapes[number], shapes[number + 1]):
                raise ValueError(f"edit {number + 1} is for a picture of another size")
        if self.position not in range(len(self.steps) + 1):
            raise ValueError("its position is outside its history")
