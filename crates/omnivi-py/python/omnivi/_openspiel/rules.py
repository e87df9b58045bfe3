"""OpenSpiel's states as ours: a step is one decision, with the chance that follows it."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

from .._errors import InputError, UnsupportedGameError
from .._game import Legal

IDLE = "idle"
"""The one action of a player who is not to move."""

DETAILS = ("text", "move number", "history")
"""What a state's name is made of. Each tells more states apart than the one before."""


def check(game: Any) -> None:
    """Refuses a game that is not two-player, zero-sum and of perfect information."""
    kind = game.get_type()
    information, dynamics = kind.information.name, kind.dynamics.name
    if game.num_players() != 2:
        reason = f"has {game.num_players()} players, and omnivi needs 2"
    elif dynamics == "MEAN_FIELD":
        reason = "is a mean-field game"
    elif information == "IMPERFECT_INFORMATION":
        reason = "has hidden information, and omnivi needs both players to see the state"
        if kind.short_name == "turn_based_simultaneous_game":
            reason += "; give the simultaneous game itself"
    elif kind.utility.name not in ("ZERO_SUM", "CONSTANT_SUM"):
        reason = "is not zero-sum or constant-sum"
    else:
        return
    raise UnsupportedGameError(f"`{game}` {reason}")


def name(state: Any, detail: str) -> str:
    """Saved runs and policies hold these names, so this is a file format."""
    player, text = state.current_player(), str(state).rstrip("\n").replace("\n", "/")
    mover = f"player {player + 1} " if player >= 0 else ""
    if detail == "history":
        return f"{mover}[{text}] after {state.history()}"
    if state.is_terminal():
        return f"over [{text}] for {state.returns()[0]}"
    return f"{mover}[{text}]" if detail == "text" else f"{mover}[{text}] at move {state.move_number()}"


def legal(state: Any) -> Legal:
    if state.is_simultaneous_node():
        return tuple(state.legal_actions(0)) or (IDLE,), tuple(state.legal_actions(1)) or (IDLE,)
    player, actions = state.current_player(), tuple(state.legal_actions())
    return actions if player == 0 else (IDLE,), actions if player == 1 else (IDLE,)


def apply(state: Any, one: Any, two: Any) -> list[int]:
    """Plays a joint action in place, and returns what that adds to the history."""
    if state.is_simultaneous_node():
        actions = [0 if action == IDLE else action for action in (one, two)]
        state.apply_actions(actions)
        return actions
    actions = [action for action in (one, two) if action != IDLE]
    for action in actions:
        state.apply_action(action)
    return actions


def settle(state: Any, probability: float = 1.0) -> Iterator[tuple[Any, float]]:
    """Each state in which chance is done, with its probability."""
    if not state.is_chance_node():
        yield state, probability
        return
    for action, share in state.chance_outcomes():
        if share > 0:
            yield from settle(state.child(action), probability * share)


def replay(game: Any, history: Sequence[int]) -> tuple[Any, int]:
    """The state after `history`, and its step. Half of a joint action at the end is left out."""
    state, step, done = game.new_initial_state(), 1, 0
    while done < len(history):
        if state.is_simultaneous_node():
            if done + 2 > len(history):
                break
            state.apply_actions(history[done : done + 2])
            step, done = step + 1, done + 2
        else:
            step += not state.is_chance_node()
            state.apply_action(history[done])
            done += 1
    return state, step


class Locator:
    """The name and the step of an OpenSpiel state, or of one of the game's turn-based form."""

    def __init__(self, game: Any, detail: str) -> None:
        self.game, self.detail = game, detail

    def __call__(self, state: Any) -> tuple[str, int | None]:
        if isinstance(state, str):
            return state, None
        if not hasattr(state, "full_history"):
            raise InputError(f"the state must be OpenSpiel's, or a name, and it is {state!r}")
        state, step = self.own(state)
        return name(state, self.detail), step

    def own(self, state: Any) -> tuple[Any, int]:
        """`state` as one of the game itself, and its step."""
        if self._in_turns:
            return state, 1 + sum(move.player >= 0 for move in state.full_history())
        return replay(self.game, state.history())

    @functools.cached_property
    def _in_turns(self) -> bool:
        return bool(self.game.get_type().dynamics.name == "SEQUENTIAL")
