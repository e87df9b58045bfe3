"""A game that is played in Python, and the states that it has shown."""

from __future__ import annotations

import contextlib
import copy
import json
import math
import numbers
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from . import _core
from ._convert import doubles, write_whole
from ._errors import InputError, SavedRunError, UnsupportedGameError, warn
from ._game import Concrete, Legal, Shown
from ._names import Locator, by_name, name_of, value_of

# Among this many states, names that are mostly decimals are probably points of a continuum.
_MANY_STATES = 2_000


@dataclass(frozen=True)
class Declared:
    """What a simulator says of itself. The native module reads these fields."""

    name: str
    rewards: tuple[float, float]
    fixed: Legal | None = None
    returns: tuple[float, float] | None = None
    horizon: int | None = None
    longest: int | None = None
    stationary: bool = False
    turn_based: bool = False
    continuous: bool = False
    bounds: list[tuple[float, float]] | None = None
    assumption: str | None = None

    @property
    def everywhere(self) -> list[list[str]] | None:
        return _names(self.fixed) if self.continuous and self.fixed else None


class Source:
    """A simulator in one shape. This base has no play of its own, and is what a pickled policy keeps."""

    locator: Locator = staticmethod(by_name)
    knows_legal = False
    """Whether `legal` can be asked about any state, and not just the one in play."""

    def reset(self, seed: int) -> Any:
        raise InputError("this game came without its simulator, so it cannot be played")

    def step(self, one: Any, two: Any) -> tuple[Any, Any, bool, bool]:
        """The next state, player 1's reward or both players', `terminated` and `truncated`."""
        raise NotImplementedError

    def legal(self, state: Any) -> Legal | None:
        """The legal actions, or None where they are the declared ones."""
        return None

    def name(self, state: Any) -> str:
        return name_of(state)

    def keep(self, state: Any) -> Any:
        """What `restore` needs to give the state in play again, which the simulator may change in place."""
        return copy.deepcopy(state)

    def restore(self, kept: Any) -> Any:
        return kept


class _Met(NamedTuple):
    number: int
    legal: Legal
    kept: Any


class Referee:
    """Plays `source` for the native module, which knows states and actions by their numbers."""

    def __init__(self, declared: Declared, source: Source) -> None:
        self.declared, self.source, self.catalog = declared, source, _core.Catalog()
        self.by_number: dict[int, _Met] = {}
        self.journal: TextIO | None = None
        self._by_name: dict[str, _Met] = {}
        self._by_value: dict[Any, _Met] = {}
        self._lists: dict[Legal, Legal] = {}
        self.legal: Legal = declared.fixed or ((), ())
        self._axes = len(declared.bounds) if declared.bounds else None

    def reset(self, seed: int) -> Shown:
        return self.enter(self.source.reset(seed))

    def step(self, row: int, column: int) -> tuple[float, Shown | None, bool]:
        state, reward, terminated, truncated = self.source.step(self.legal[0][row], self.legal[1][column])
        reward = self.reward(reward)
        return reward, None if terminated else self.enter(state, truncated=truncated), truncated

    def enter(self, state: Any, legal: Legal | None = None, truncated: bool = False) -> Shown:
        """Makes `state` the one in play."""
        if self.declared.continuous:
            return self.point(state)
        legal = legal or self.source.legal(state) or self.declared.fixed
        if truncated and not (legal and all(legal)):
            # A simulator that has stopped often allows nothing, although the game would go on.
            name = self.source.name(state)
            return (self._by_name.get(name) or self._add(f"{name}, cut short", ((0,), (0,)), None)).number
        met = self.meet(state, legal)
        self.legal = met.legal
        return met.number

    def meet(self, state: Any, legal: Legal | None) -> _Met:
        """The entry of a finite state. Without `legal`, it has to be known."""
        by_value = type(state) in (tuple, int, str)
        try:
            met = self._by_value.get(state) if by_value else None
        except TypeError:
            met, by_value = None, False
        if met is None or (legal is not None and legal != met.legal):
            name = self.source.name(state)
            met = self._by_name.get(name)
            if met is None or (legal is not None and legal != met.legal):
                met = self._add(name, legal, self.source.keep(state))
            if by_value:
                self._by_value[state] = met
        return met

    def point(self, state: Any) -> list[float]:
        point: list[float] = doubles("state", state).ravel().tolist()
        self._axes = self._axes or len(point)
        if len(point) != self._axes or not all(map(math.isfinite, point)):
            raise InputError(f"the state {point} must have {self._axes} finite coordinates")
        return point

    def reward(self, given: Any) -> float:
        """Player 1's reward, from that or from both players'."""
        if type(given) not in (float, int) and not isinstance(given, numbers.Real):
            both = doubles("reward", given).ravel().tolist()
            if len(both) not in (1, 2):
                raise InputError(
                    f"the reward is {given!r}; it must be player 1's, or a pair for both players"
                )
            # Rewards are often single-precision.
            if len(both) == 2 and not abs(both[0] + both[1]) <= 1e-6 * max(map(abs, both)) + 1e-12:
                raise UnsupportedGameError(f"the rewards {both[0]} and {both[1]} of a step are not zero-sum")
            given = both[0]
        low, high = self.declared.rewards
        if low <= given <= high:
            return float(given)
        slack = 1e-6 * max(abs(low), abs(high))
        if low - slack <= given <= high + slack:
            return min(max(float(given), low), high)
        advice = "give the range of a step's reward as `rewards=(low, high)`"
        raise InputError(f"the reward {given} is not from {low:g} to {high:g}; {advice}")

    def _add(self, name: str, legal: Legal | None, kept: Any) -> _Met:
        if legal is None:
            raise InputError(f"the legal actions in `{name}` are not known; give both players' as `actions=`")
        names = _names(legal)
        for player, own in enumerate(names, 1):
            if not own or len(set(own)) < len(own):
                rule = "they must differ, and an idle player has one"
                raise InputError(f"the legal actions of player {player} in `{name}` are {own}; {rule}")
        number = self.catalog.add(name, names)
        with contextlib.suppress(TypeError):
            legal = self._lists.setdefault(legal, legal)
        met = self._by_name[name] = self.by_number[number] = _Met(number, legal, kept)
        if self.journal:
            self.journal.write(json.dumps([name, names]) + "\n")
        if len(self._by_name) == _MANY_STATES and sum(map(_has_decimals, self._by_name)) > _MANY_STATES / 2:
            warn(
                f"each state such as `{name}` is learned apart; if states are continuous, give their `bounds=`"
            )
        return met


class Hosted(Concrete):
    """The game of a `Source`. `known` are states with their legal actions that count as met."""

    calls_python = True

    def __init__(self, declared: Declared, source: Source, known: Iterable[tuple[Any, Legal]] = ()) -> None:
        self.referee = Referee(declared, source)
        self.locator, self.fixed, self.assumption = source.locator, declared.fixed, declared.assumption
        self._busy = threading.RLock()
        self._known = list(known)
        for state, legal in self._known:
            self.referee.meet(state, legal)
        super().__init__(_core.Game.hosted(declared, self.referee.catalog, self.referee))

    def numbers(self, horizon: int | None) -> list[int]:
        return self.referee.catalog.numbers()

    def named(self, shown: Shown) -> tuple[str, Legal]:
        name, (one, two) = self.native.describe(shown)
        met = self.referee.by_number.get(shown) if isinstance(shown, int) else None
        if met is None and self.fixed and [one, two] == _names(self.fixed):
            return name, self.fixed
        return name, met.legal if met else (tuple(map(value_of, one)), tuple(map(value_of, two)))

    def state(self, shown: Shown) -> tuple[Any, Legal]:
        if not isinstance(shown, int):
            return doubles("state", shown), self.fixed or ((), ())
        if (met := self.referee.by_number.get(shown)) and met.kept is not None:
            return self.referee.source.restore(met.kept), met.legal
        name, legal = self.named(shown)
        return value_of(name.removesuffix(", cut short")), legal

    def locate(self, state: Any, actions: Any = None) -> Shown:
        if self.continuous:
            return self.referee.point(state)
        source = self.referee.source
        own = source.legal(state) if source.knows_legal else self.fixed
        return self.referee.meet(state, own if actions is None else as_legal(actions)).number

    def shell(self) -> Concrete:
        source = self.referee.source
        if type(source) is Source or source.locator is not by_name:
            return self
        known = [(met.kept, met.legal) for met in self.referee.by_number.values() if met.kept is not None]
        return Hosted(self.referee.declared, Source(), known)

    def playing(self) -> contextlib.AbstractContextManager[object]:
        return self._busy

    @contextlib.contextmanager
    def journal(self, path: Path) -> Iterator[None]:
        """Keeps the states' names in `path`, ahead of the checkpoint, which has only their numbers."""
        lines = (json.dumps(self.native.describe(number)) + "\n" for number in self.numbers(None))
        write_whole(path, "".join(lines).encode())
        with path.open("a", buffering=1) as self.referee.journal:
            try:
                yield
            finally:
                self.referee.journal = None

    def read_journal(self, path: Path) -> None:
        try:
            # What follows the last line end was cut off by a kill, before any checkpoint could count it.
            entries = [json.loads(line) for line in path.read_text().split("\n")[:-1]]
            for name, names in entries:
                self.referee.catalog.add(name, names)
        except InputError:
            raise
        except (FileNotFoundError, ValueError, TypeError) as error:
            raise SavedRunError(f"`{path}`, which names the run's states, is missing or damaged") from error

    def __reduce__(self) -> tuple[Any, ...]:
        return Hosted, (self.referee.declared, self.referee.source, self._known)


def as_legal(actions: Any) -> Legal:
    """Both players' actions, each as a count or a list."""
    try:
        one, two = (tuple(range(own) if isinstance(own, numbers.Integral) else own) for own in actions)
    except (TypeError, ValueError) as error:
        rule = "it must be a pair, with each player's actions as a count or a list"
        raise InputError(f"`actions` is {actions!r}; {rule}") from error
    return one, two


def _names(legal: Legal) -> list[list[str]]:
    return [[name_of(action) for action in own] for own in legal]


def _has_decimals(name: str) -> bool:
    return any(part[:4].isdigit() and len(part) >= 4 for part in name.split(".")[1:])
