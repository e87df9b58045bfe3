"""An OpenSpiel game that is only played."""

from __future__ import annotations

import random
from typing import Any

from .._game import Legal
from .._source import Declared, Source
from . import rules


class Played(Source):
    knows_legal = True

    def __init__(self, game: Any) -> None:
        self._game, self.locator = game, rules.Locator(game, "text")
        self._state: Any = None
        self._chance, self._earned = random.Random(), 0.0
        # The last actions and the trail before them, so that the states of an episode share their history.
        self._trail: Any = ()

    def declared(self, horizon: int | None) -> Declared:
        game, kind = self._game, self._game.get_type()
        low, high = min(game.min_utility(), 0.0), max(game.max_utility(), 0.0)
        # A run of steps earns the difference of two totals, unless only the end pays.
        ends = (low, high) if kind.reward_model.name == "TERMINAL" else (low - high, high - low)
        turn_based = kind.dynamics.name == "SEQUENTIAL"
        horizon = horizon or game.max_game_length()
        return Declared(str(game), ends, returns=ends, horizon=horizon, turn_based=turn_based)

    def reset(self, seed: int) -> Any:
        self._chance.seed(seed)
        self._state, self._earned, self._trail = self._game.new_initial_state(), 0.0, ()
        return self._settle([])

    def step(self, one: Any, two: Any) -> tuple[Any, Any, bool, bool]:
        state = self._settle(rules.apply(self._state, one, two))
        before, self._earned = self._earned, state.returns()[0]
        return state, self._earned - before, state.is_terminal(), False

    def legal(self, state: Any) -> Legal | None:
        return None if isinstance(state, str) else rules.legal(state)

    def name(self, state: Any) -> str:
        return state if isinstance(state, str) else rules.name(state, "text")

    def keep(self, state: Any) -> Any:
        return self._trail if state is self._state else (state.history(), ())

    def restore(self, kept: Any) -> Any:
        history: list[int] = []
        while kept:
            history[:0], kept = kept
        return rules.replay(self._game, history)[0]

    def _settle(self, actions: list[int]) -> Any:
        while self._state.is_chance_node():
            outcomes, shares = zip(*self._state.chance_outcomes(), strict=True)
            actions += self._chance.choices(outcomes, shares)
            self._state.apply_action(actions[-1])
        self._trail = (actions, self._trail)
        return self._state

    def __reduce__(self) -> tuple[Any, ...]:
        return Played, (self._game,)
