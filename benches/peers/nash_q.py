"""Episodes a second of OpenSpiel's Nash-Q on its own soccer, with its default settings."""

import time
import warnings
from typing import Any

from harness import serve
from open_spiel.python import rl_environment
from open_spiel.python.algorithms.tabular_multiagent_qlearner import (
    MultiagentQLearner,
    TwoPlayerNashSolver,
)


def episodes_a_second(request: dict[str, Any]) -> float:
    # Nashpy warns of each degenerate game, which is nearly all of them.
    warnings.simplefilter("ignore")
    environment = rl_environment.Environment("markov_soccer")
    environment.seed(0)
    counts = [environment.action_spec()["num_actions"]] * 2
    agents = [MultiagentQLearner(player, 2, counts, TwoPlayerNashSolver()) for player in (0, 1)]
    episodes, start = 0, time.perf_counter()
    while time.perf_counter() - start < request["seconds"]:
        now, actions = environment.reset(), [None, None]
        for _ in range(request["horizon"]):
            actions = [agent.step(now, actions).action for agent in agents]
            now = environment.step(actions)
            if now.last():
                for agent in agents:
                    agent.step(now, actions)
                break
        episodes += 1
    return episodes / (time.perf_counter() - start)


if __name__ == "__main__":
    serve(episodes_a_second)
