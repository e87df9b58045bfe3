"""What a simulator declares, and the one shape in which all are played."""

from __future__ import annotations

import copy
import numbers
from dataclasses import dataclass
from typing import Any

from ._errors import InputError
from ._game import Legal
from ._names import Locator, by_name, name_of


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
        return names_of(self.fixed) if self.continuous and self.fixed else None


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


def as_legal(actions: Any) -> Legal:
    """Both players' actions, each as a count or a list."""
    try:
        one, two = (tuple(range(own) if isinstance(own, numbers.Integral) else own) for own in actions)
    except (TypeError, ValueError) as error:
        rule = "it must be a pair, with each player's actions as a count or a list"
        raise InputError(f"`actions` is {actions!r}; {rule}") from error
    return one, two


def names_of(legal: Legal) -> list[list[str]]:
    return [[name_of(action) for action in own] for own in legal]
