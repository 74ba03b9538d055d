"""What each click or stroke did to the marks, so that it can be undone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import partial
from weakref import ref

from .painted import Mark, PaintedMarks
from .steps import Step

MOST_CHANGES = 30  # each may hold a mask of the picture's size

States = dict[Mark, Mark]  # some marks, each with a copy of how it was


@dataclass(eq=False)
class Change:
    """Each of its actions says whether it could be done. It cannot if an edit has used the marks up."""

    undo: Callable[[], bool]
    redo: Callable[[], bool]
    step: "ref[Step]"  # the one that was on screen. An edit that came later is undone first


class MarkChanges:
    def __init__(self, marks: PaintedMarks) -> None:
        self._marks = marks
        self._done: list[Change] = []
        self._undone: list[Change] = []

    @contextmanager
    def recording(self, step: Step) -> Iterator[None]:
        """All that the block does to the painted marks is one change."""
        before = {mark: copy(mark) for mark in self._marks.all}
        yield
        after = {mark: copy(mark) for mark in self._marks.all}
        for mark in before.keys() & after.keys():
            if before[mark].mask is mark.mask:
                del before[mark], after[mark]
        if before or after:
            self.add(partial(self._swap, after, before), partial(self._swap, before, after), step)

    def add(self, undo: Callable[[], bool], redo: Callable[[], bool], step: Step) -> None:
        self._done = [*self._done[1 - MOST_CHANGES :], Change(undo, redo, ref(step))]
        self._undone = []

    def can_undo(self, step: Step) -> bool:
        return bool(self._done) and self._done[-1].step() is step

    def can_redo(self, step: Step) -> bool:
        return bool(self._undone) and self._undone[-1].step() is step

    def undo(self, step: Step) -> bool:
        """Undo the last change that was made while `step` was on screen. False if there is none."""
        while self.can_undo(step):
            if (change := self._done.pop()).undo():
                self._undone.append(change)
                return True
        return False

    def redo(self, step: Step) -> bool:
        while self.can_redo(step):
            if (change := self._undone.pop()).redo():
                self._done.append(change)
                return True
        return False

    def pass_on(self, old: Step, new: Step) -> None:
        """A change to the marks has made `new` take the place of `old`."""
        for change in (*self._done, *self._undone):
            if change.step() is old:
                change.step = ref(new)

    def _swap(self, present: States, wanted: States) -> bool:
        if not all(mark in self._marks.all and mark.mask is state.mask for mark, state in present.items()):
            return False
        self._marks.discard(present.keys() - wanted.keys())
        for mark, state in wanted.items():
            vars(mark).update(vars(state))
        self._marks.all += [mark for mark in wanted if mark not in self._marks.all]
        return True
