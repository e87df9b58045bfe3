"""A PettingZoo parallel environment as a game."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from ._errors import InputError, UnsupportedGameError
from ._game import Game, Legal
from ._hosted import Hosted
from ._simulator import Facts, declare
from ._source import Source


def from_pettingzoo(
    env: Any, *, state: Callable[[dict[Any, Any]], Any] | None = None, **facts: Unpack[Facts]
) -> Game:
    """The game of a parallel environment with two agents and discrete actions. The first is player 1.

    A state is the pair of both agents' observations without their masks, or what `state` makes of the
    dict of observations. Both players' policies see it. An `action_mask` in an observation or an info
    gives the legal actions. The other keywords are those of `from_simulator`; the default `horizon` is
    the environment's `max_cycles`.
    """
    if hasattr(env, "agent_iter"):
        raise UnsupportedGameError(
            "this is an AEC environment; give a parallel one, such as `parallel_env()` or what "
            "`pettingzoo.utils.conversions.turn_based_aec_to_parallel` makes of it"
        )
    if len(env.possible_agents) != 2:
        raise UnsupportedGameError(
            f"the environment has {len(env.possible_agents)} agents, and omnivi needs 2"
        )
    source = _Parallel(env, state, flat=bool(facts.get("continuous")) or facts.get("bounds") is not None)
    name = getattr(env, "metadata", {}).get("name") or type(env).__name__
    horizon = getattr(getattr(env, "unwrapped", env), "max_cycles", None)
    return Hosted(declare(name, source.all if source.flat else None, {"horizon": horizon, **facts}), source)


class _Parallel(Source):
    def __init__(self, env: Any, state: Callable[[dict[Any, Any]], Any] | None, flat: bool) -> None:
        self._env, self._state, self.flat = env, state, flat
        self._agents = one, two = tuple(env.possible_agents)
        self.all: Legal = _actions(env, one), _actions(env, two)
        self._legal = self.all

    def reset(self, seed: int) -> Any:
        return self._see(*self._env.reset(seed=seed))

    def step(self, one: Any, two: Any) -> tuple[Any, Any, bool, bool]:
        actions = dict(zip(self._agents, (one, two), strict=True))
        observations, rewards, terminations, truncations, infos = self._env.step(actions)
        paid = [rewards.get(agent, 0.0) for agent in self._agents]
        if any(terminations.values()):
            return None, paid, True, False
        truncated = any(truncations.values())
        return self._see(observations, infos, truncated), paid, False, truncated

    def legal(self, state: Any) -> Legal | None:
        return self._legal

    def _see(self, observations: dict[Any, Any], infos: dict[Any, Any], truncated: bool = False) -> Any:
        if missing := [agent for agent in self._agents if agent not in observations]:
            raise InputError(f"the game has not ended, but `{missing[0]}` has no observation")
        seen, legal = [], []
        for agent, actions in zip(self._agents, self.all, strict=True):
            own, mask = observations[agent], (infos.get(agent) or {}).get("action_mask")
            if isinstance(own, Mapping) and "action_mask" in own:
                mask, rest = own["action_mask"], {key: own[key] for key in own if key != "action_mask"}
                own = rest["observation"] if rest.keys() == {"observation"} else rest
            if mask is not None and np.shape(mask) != (len(actions),):
                raise InputError(
                    f"`{agent}` has {len(actions)} actions and a mask of the shape {np.shape(mask)}"
                )
            seen.append(own)
            legal.append(
                actions if mask is None else tuple(actions[i] for i in np.flatnonzero(mask).tolist())
            )
        if truncated or not any(legal):
            # A stopped environment's masks say nothing of the game.
            self._legal = (legal[0], legal[1])
        else:
            # An agent who waits for its turn has an empty mask, and its action is ignored.
            self._legal = (legal[0] or self.all[0][:1], legal[1] or self.all[1][:1])
        if self.flat and not truncated and self._legal != self.all:
            raise InputError("with continuous states, the legal actions have to be the same in every state")
        if self._state is not None:
            return self._state(observations)
        if self.flat:
            return np.concatenate([np.ravel(own) for own in seen])
        return tuple(own.item() if isinstance(own, np.ndarray) and not own.ndim else own for own in seen)


def _actions(env: Any, agent: Any) -> tuple[int, ...]:
    space = env.action_space(agent)
    if not hasattr(space, "n") or space.shape != ():
        raise UnsupportedGameError(f"the actions of `{agent}` are {space}, and omnivi needs a Discrete space")
    return tuple(range(int(space.start), int(space.start + space.n)))
