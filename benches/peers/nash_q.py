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
    # Its horizon counts the move of chance that places the ball.
    environment = rl_environment.Environment("markov_soccer", horizon=request["horizon"] + 1)
    environment.seed(0)
    counts = [environment.action_spec()["num_actions"]] * 2
    agents = [MultiagentQLearner(player, 2, counts, TwoPlayerNashSolver()) for player in (0, 1)]
    episodes, start = 0, time.perf_counter()
    while time.perf_counter() - start < request["seconds"]:
        now, actions = environment.reset(), [None, None]
        while not now.last():
            actions = [agent.step(now, actions).action for agent in agents]
            now = environment.step(actions)
        for agent in agents:
            agent.step(now, actions)
        episodes += 1
    return episodes / (time.perf_counter() - start)


if __name__ == "__main__":
    serve(episodes_a_second)
