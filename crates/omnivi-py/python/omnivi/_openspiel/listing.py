"""Listing an OpenSpiel game's outcomes, step by step."""

from __future__ import annotations

import itertools
import math
import random
from array import array
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._errors import TooLargeError, UnsupportedGameError
from .._game import Legal
from .._watch import Progress, watching
from . import rules
from .simulator import Played

# Random play that has to agree with the listing before the listing is believed.
_CHECKED_EPISODES = 300
_END = -1

Cell: TypeAlias = tuple[tuple[int, float, float], ...]
"""A joint action's next states, with their rewards and probabilities."""


class Listing:
    """Every outcome of the first `horizon` steps.

    A state's text may leave out a move counter, so each state is listed again at each step. If the
    text leaves out more, `Ambiguous` is raised.
    """

    def __init__(
        self, game: Any, detail: str, horizon: int | None, limit: int, report: Callable[[Progress], object]
    ) -> None:
        self.game, self.detail = game, detail
        self.numbers: dict[str, int] = {}
        self.examples: list[Any] = []
        self.legal: list[Legal] = []
        self.layers: list[dict[int, list[Cell]]] = []
        self.starts: dict[int, float] = {}
        self._limit, self._outcomes, self._sum = limit, 0, game.utility_sum()
        self.cut = self._list(horizon, report)
        """Whether play goes on beyond the horizon."""
        self._check()

    def build(self) -> _core.Game:
        """The table, without steps if no state's outcomes depend on them."""
        pooled: dict[int, list[Cell]] = {}
        same = all(
            pooled.setdefault(x, cells) == cells for layer in self.layers for x, cells in layer.items()
        )
        names, places, figures = list(self.numbers), array("q"), array("d")
        labels = {action: None for legal in self.legal for own in legal for action in own}
        index = {action: place for place, action in enumerate(labels, len(names))}
        for step, layer in [(0, pooled)] if same else enumerate(self.layers, 1):
            for state, cells in layer.items():
                for (one, two), cell in zip(itertools.product(*self.legal[state]), cells, strict=True):
                    for following, reward, probability in cell:
                        is_listed = following in pooled if same else step < len(self.layers)
                        places.extend((step, state, index[one], index[two], following if is_listed else _END))
                        figures.extend((probability, reward))
        with watching() as watch:
            table = np.frombuffer(places, np.int64), np.frombuffer(figures)
            starts = list(self.starts.items())
            native = _core.Game.build(str(self.game), [*names, *map(str, labels)], starts, *table, watch)
        return native.with_defaults(len(self.layers) if self.cut else None, None)

    def _list(self, horizon: int | None, report: Callable[[Progress], object]) -> bool:
        layer: dict[int, Any] = {}
        for state, probability in rules.settle(self.game.new_initial_state()):
            number = self._meet(state, layer)
            self.starts[number] = self.starts.get(number, 0.0) + probability
            self._count(1)
        last, listed = min(horizon or math.inf, self.game.max_game_length()), 0
        while layer and len(self.layers) != horizon:
            before, known = self._outcomes, len(self.numbers)
            following: dict[int, Any] = {}
            cells = {}
            for listed, (number, state) in enumerate(layer.items(), listed + 1):  # noqa: B020
                earned = state.returns()[0] if self.layers else 0.0
                joint = itertools.product(*self.legal[number])
                cells[number] = [self._cell(state, one, two, earned, following) for one, two in joint]
                if listed % 100 == 0:
                    report(Progress("listing", listed, None))
            self.layers.append(cells)
            # Give up early on the next step, or on all the rest once the same states come round again.
            repeats = len(self.numbers) == known and following.keys() >= layer.keys()
            steps = min(last - len(self.layers), math.inf if repeats else 1)
            joints = [
                sum(len(self.legal[x][0]) * len(self.legal[x][1]) for x in y) for y in (layer, following)
            ]
            self._count(0, expected=steps * (self._outcomes - before) * joints[1] / joints[0])
            layer = following
        return bool(layer)

    def _cell(self, state: Any, one: Any, two: Any, earned: float, following: dict[int, Any]) -> Cell:
        child = state.clone()
        rules.apply(child, one, two)
        shares: dict[tuple[int, float], float] = {}
        for after, probability in rules.settle(child):
            returns, over = after.returns(), after.is_terminal()
            if over and self._sum is not None and not math.isclose(sum(returns), self._sum, abs_tol=1e-6):
                raise UnsupportedGameError(f"`{self.game}` is not zero-sum: play can end with {returns}")
            key = _END if over else self._meet(after, following), round(returns[0] - earned, 12)
            shares[key] = shares.get(key, 0.0) + probability
            self._count(1)
        return tuple((*key, probability) for key, probability in shares.items())

    def _meet(self, state: Any, layer: dict[int, Any]) -> int:
        number = self.numbers.setdefault(rules.name(state, self.detail), len(self.numbers))
        if number == len(self.legal):
            self.legal.append(rules.legal(state))
            self.examples.append(state)
        elif number not in layer and self.legal[number] != rules.legal(state):
            raise Ambiguous
        layer.setdefault(number, state)
        return number

    def _count(self, outcomes: int, expected: float = 0) -> None:
        self._outcomes += outcomes
        if self._outcomes + expected > self._limit:
            raise TooLargeError(
                f"`{self.game}` is too large to list: after {len(self.layers)} steps it is set to pass "
                f"{self._limit:,} outcomes; give a shorter `horizon=`, or `from_openspiel` a higher `limit=`"
            )

    def _check(self) -> None:
        """States that were merged by name must have the outcomes of the one that was listed."""
        player, chance = Played(self.game), random.Random(0)
        self._limit = 2**63
        for episode in range(_CHECKED_EPISODES):
            state = player.reset(episode)
            for step, layer in enumerate(self.layers):
                number, legal = self.numbers.get(rules.name(state, self.detail), _END), rules.legal(state)
                if number not in layer or legal != self.legal[number]:
                    raise Ambiguous
                index = chance.randrange(len(layer[number]))
                one, two = legal[0][index // len(legal[1])], legal[1][index % len(legal[1])]
                if (
                    self._cell(state, one, two, state.returns()[0] if step else 0.0, {})
                    != layer[number][index]
                ):
                    raise Ambiguous
                state, _, over, _ = player.step(one, two)
                if over:
                    break


class Ambiguous(Exception):
    """Two states with one name play differently."""
