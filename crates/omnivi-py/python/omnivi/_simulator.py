"""A plain Python class as a game."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any, TypedDict, Unpack

import numpy as np

from ._convert import interval, optional_count
from ._errors import InputError
from ._game import Game, Legal
from ._hosted import Hosted
from ._source import Declared, Source, as_legal


class Facts(TypedDict, total=False):
    """What is true of a simulator beyond its play. Each fact makes learning quicker, or the bound tighter."""

    rewards: tuple[float, float] | None
    returns: tuple[float, float] | None
    horizon: int | None
    stationary: bool
    turn_based: bool
    continuous: bool
    bounds: Sequence[tuple[float, float]] | None
    name: str | None


def from_simulator(simulator: Any, *, actions: Any = None, **facts: Unpack[Facts]) -> Game:
    """The game that an object with these methods plays:

    - `reset(seed)` starts an episode and returns its state. It may take `rng`, a NumPy generator, instead.
    - `step(action1, action2)` returns `(state, reward, done)` or `(state, reward, terminated, truncated)`.
      The reward is player 1's, or a pair that sums to 0.
    - `legal_actions(state)`, which is optional, returns both players' actions.

    Each keyword may also be an attribute of the object:

    - `actions`: both players' actions, as counts or lists, unless there is `legal_actions`.
    - `rewards`: `(low, high)` of a step's reward. By default it is -1 to 1. It is checked at every step.
    - `returns`: `(low, high)` of the sum of the rewards over any run of steps.
    - `horizon`: the default number of steps.
    - `stationary`: the same state and actions have the same outcomes at every step.
    - `turn_based`: in every state, one player has only one action.
    - `bounds`: `(low, high)` of each coordinate of a continuous state. `continuous` says so without them.
    """
    if isinstance(simulator, type) or not all(
        callable(getattr(simulator, x, None)) for x in ("reset", "step")
    ):
        raise TypeError(f"{simulator!r} must be an instance with the methods `reset` and `step`")
    own: dict[str, Any] = {key: getattr(simulator, key, None) for key in (*Facts.__annotations__, "actions")}
    own = {key: value for key, value in own.items() if value is not None and not callable(value)}
    actions = own.pop("actions", None) if actions is None else actions
    own.pop("actions", None)
    source = _Plain(simulator)
    if actions is None and not source.knows_legal:
        raise InputError(
            "give both players' `actions`, such as `actions=(3, 2)`, or a method `legal_actions`"
        )
    fixed = None if source.knows_legal else as_legal(actions)
    return Hosted(declare(type(simulator).__name__, fixed, own | dict(facts)), source)


def declare(name: str, fixed: Legal | None, facts: dict[str, Any]) -> Declared:
    """Checks the keywords that all simulators share."""
    if unknown := sorted(facts.keys() - Facts.__annotations__.keys()):
        raise TypeError(f"there is no keyword `{unknown[0]}`; they are {', '.join(Facts.__annotations__)}")
    rewards, returns, bounds = (facts.get(key) for key in ("rewards", "returns", "bounds"))
    continuous = bool(facts.get("continuous")) or bounds is not None
    if fixed is not None and not all(fixed):
        raise InputError("each player needs at least one action")
    if continuous and fixed is None:
        raise InputError("with continuous states, the legal actions have to be the same in every state")
    return Declared(
        name=str(facts.get("name") or name),
        rewards=(-1.0, 1.0) if rewards is None else interval("rewards", rewards),
        fixed=fixed,
        returns=None if returns is None else interval("returns", returns),
        horizon=optional_count("horizon", facts.get("horizon")),
        stationary=bool(facts.get("stationary")),
        turn_based=bool(facts.get("turn_based")),
        continuous=continuous,
        bounds=None if bounds is None else [interval("bounds", ends) for ends in bounds],
        assumption="every reward is from -1 to 1" if rewards is None else None,
    )


class _Plain(Source):
    def __init__(self, simulator: Any) -> None:
        self._simulator = simulator
        self.knows_legal = callable(getattr(simulator, "legal_actions", None))
        self._takes = _chance_parameter(simulator.reset)
        self._has_info = False

    def reset(self, seed: int) -> Any:
        state = self._begin(seed)
        self._has_info = type(state) is tuple and len(state) == 2 and isinstance(state[1], dict)
        return state

    def _begin(self, seed: int) -> Any:
        if self._takes is None:
            return self._simulator.reset()
        chance = np.random.default_rng(seed) if self._takes.name == "rng" else seed
        if self._takes.kind is self._takes.POSITIONAL_ONLY:
            return self._simulator.reset(chance)
        return self._simulator.reset(**{self._takes.name: chance})

    def step(self, one: Any, two: Any) -> tuple[Any, Any, bool, bool]:
        answer = self._simulator.step(one, two)
        if not isinstance(answer, tuple | list) or len(answer) not in (3, 4, 5):
            rule = "it must return (state, reward, done) or (state, reward, terminated, truncated)"
            raise InputError(f"`step` returned {answer!r}; {rule}")
        if self._has_info and len(answer) > 3 and isinstance(answer[-1], dict):
            raise InputError("`reset` returned a state and an info; it must return only the state")
        # Gym's `info` may come last, and a dict that is not empty is no truncation.
        truncated = len(answer) > 3 and not isinstance(answer[3], dict) and bool(answer[3])
        if not isinstance(answer[2], int | np.bool_ | np.integer):
            raise InputError(f"`step` returned {answer!r}; its third value must say whether the game is over")
        return answer[0], answer[1], bool(answer[2]), truncated

    def legal(self, state: Any) -> Legal | None:
        return as_legal(self._simulator.legal_actions(state)) if self.knows_legal else None


def _chance_parameter(reset: Any) -> inspect.Parameter | None:
    """The parameter of `reset` that is called `seed` or `rng`, or else one that it cannot do without."""
    try:
        parameters = list(inspect.signature(reset).parameters.values())
    except ValueError:
        # A compiled method may not show its signature.
        return None
    needed = [
        p for p in parameters if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    return next(iter([p for p in parameters if p.name in ("seed", "rng")] + needed), None)
