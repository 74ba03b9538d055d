"""Which shadows go with an edit of one picture: those of picks, and with the option `shadow`, all."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrange.options import Move
from ..core.checks import checked_mask
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.types import Mask
from ..mapping.scene import Scene
from .pick import Pick, picks_of

NONE_FOUND = "The option shadow has no effect, because no shadow was found. Mark it too."


class Shadows:
    def __init__(self, scene: Scene, method: Any, progress: Progress) -> None:
        self._scene = scene
        self._progress = progress
        self._takes_all = getattr(method, "shadow", False)
        self._successes: list[bool] = []  # one for each time that the option has looked for shadows

    @cached_property
    def is_photograph(self) -> bool:
        from ..perception.shadows.find import may_have_shadows

        return may_have_shadows(self._scene, self._progress)

    def goes_with(self, pick: Pick) -> bool:
        """Whether a pick takes its shadow along. It does not if that is left to the option."""
        if pick.keep_shadow and self._takes_all:
            raise InputError(
                "A pick keeps its shadow, but the option shadow removes it. Choose one of the two."
            )
        return not (pick.keep_shadow or self._takes_all) and self.is_photograph

    def of_pick(self, pick: Pick, mask: Mask) -> Mask | None:
        from ..perception.shadows.find import shadow_of

        return shadow_of(self._scene, mask, self._progress) if self.goes_with(pick) else None

    def of_move(self, move: Move, mark: Any, moves_all: bool) -> Move:
        """`move` has the mask that `mark` was found to be."""
        picks = picks_of(mark)
        if moves_all:  # That labelling carries shadows along by itself.
            if any(pick.keep_shadow for pick in picks):
                raise InputError(
                    "With move_all, a shadow may go along, so it cannot be kept. Choose one of the two."
                )
            return move
        shadow = self.of_pick(picks[0], move.mask) if picks and move.shadow is None else move.shadow
        return replace(move, shadow=self._by_option(move.mask) if shadow is None else shadow)

    def added_to(self, removed: Any, spared: Callable[[], Mask]) -> Any:
        """What is to be removed, with the shadows that the option asks for."""
        shadow = self._by_option(removed)
        return removed if shadow is None else (np.asarray(removed) != 0) | (shadow & ~spared())

    def notices(self) -> tuple[str, ...]:
        return (NONE_FOUND,) if self._successes and not any(self._successes) else ()

    def _by_option(self, marked: Any) -> Mask | None:
        from ..perception.shadows.find import shadows_of

        if not self._takes_all or (mask := checked_mask(marked, self._scene.shape, "object")) is None:
            return None
        shadow = shadows_of(self._scene, mask, self._progress)
        self._successes.append(bool(shadow.any()))
        return shadow
