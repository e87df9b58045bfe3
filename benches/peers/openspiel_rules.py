"""Lists an OpenSpiel game's states and outcomes, under the names that omnivi gives them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import pyspiel
from harness import serve
from open_spiel.python.algorithms.value_iteration import value_iteration

State = Any


def numbers(state: State, label: str) -> list[int]:
    """The whole numbers that follow `label` in the state's description."""
    found = re.search(rf"{label}:([ \d]*)", str(state))
    if found is None:
        raise ValueError(f"no `{label}` in {state}")
    return [int(word) for word in found[1].split()]


def soccer_name(state: State) -> str:
    cells = {
        mark: f"{row}.{column}"
        for row, line in enumerate(str(state).splitlines(), 1)
        for column, mark in enumerate(line, 1)
    }
    ball = cells.get("O", "-a" if "A" in cells else "-b")
    return f"a{cells.get('a') or cells['A']}_b{cells.get('b') or cells['B']}_ball{ball}"


def oshi_zumo_name(state: State) -> str:
    one, two = numbers(state, "Coins")
    ring = str(state).split()[-1]
    return f"coins{one}v{two}_at{ring.index('W') - len(ring) // 2:+}"


def pig_name(state: State) -> str:
    one, two = numbers(state, "Scores")
    return f"player{state.current_player() + 1}_scores{one}v{two}_total{numbers(state, 'Turn total')[0]}"


def goofspiel_name(state: State) -> str:
    def listed(cards: list[int]) -> str:
        return ".".join(map(str, cards))

    settings = state.get_game().get_parameters()
    shown = numbers(state, "Point card sequence")
    name = f"prize{shown[-1]}_hands{listed(numbers(state, 'P0 hand'))}v{listed(numbers(state, 'P1 hand'))}"
    if settings["points_order"] == "random":
        name += f"_deck{listed([card for card in range(1, settings['num_cards'] + 1) if card not in shown])}"
    if settings["returns_type"] == "win_loss":
        name += "_points{}v{}".format(*numbers(state, "Points"))
    return name


NAMES: dict[str, Callable[[State], str]] = {
    "markov_soccer": soccer_name,
    "oshi_zumo": oshi_zumo_name,
    "goofspiel": goofspiel_name,
    "pig": pig_name,
}


def still_to_come(state: State, payoff: float) -> float:
    """The part of OpenSpiel's final `payoff` that omnivi pays from `state` on.

    OpenSpiel pays half of Goofspiel's point difference at the end; omnivi pays all of it as it is won.
    """
    if state.get_game().get_parameters().get("returns_type") != "point_difference":
        return payoff
    one, two = numbers(state, "Points")
    return 2 * payoff - (one - two)


def settle(state: State, probability: float = 1.0) -> Iterator[tuple[State, float]]:
    """The states that chance leads to, with their probabilities."""
    if not state.is_chance_node():
        yield state, probability
        return
    for action, chance in state.chance_outcomes():
        yield from settle(state.child(action), probability * chance)


def moves(state: State) -> list[list[State]]:
    """The state after each row and column. A player who is not to move has one action."""
    if not state.is_simultaneous_node():
        children = [state.child(action) for action in state.legal_actions()]
        return [[child] for child in children] if state.current_player() == 0 else [children]

    def child(row: int, column: int) -> State:
        after = state.clone()
        after.apply_actions([row, column])
        return after

    return [[child(row, column) for column in state.legal_actions(1)] for row in state.legal_actions(0)]


def describe(request: dict[str, Any]) -> dict[str, Any]:
    game = pyspiel.load_game(request["game"])
    name = NAMES[game.get_type().short_name]
    values = value_iteration(game, -1, 1e-9, cyclic_game=True) if request["values"] else None
    names: dict[str, str] = {}
    queue: list[State] = []

    def meet(state: State) -> str:
        key = str(state)
        if key not in names:
            names[key] = name(state)
            queue.append(state)
        return names[key]

    def outcome(state: State, after: State, probability: float) -> tuple[str, float, float]:
        if after.is_terminal():
            return "end", still_to_come(state, after.returns()[0]), probability
        return meet(after), still_to_come(state, 0.0) - still_to_come(after, 0.0), probability

    starts = [(meet(state), 0.0, chance) for state, chance in settle(game.new_initial_state())]
    states = [
        {
            "name": meet(state),
            "value": None if values is None else still_to_come(state, values[str(state)]),
            "outcomes": [
                [[outcome(state, *drawn) for drawn in settle(child)] for child in row] for row in moves(state)
            ],
        }
        for state in queue  # It grows as states are met.
    ]
    return {"starts": starts, "states": states}


if __name__ == "__main__":
    serve(describe)
