"""Times OpenSpiel's value iteration on one game."""

import time

import pyspiel
from harness import serve
from open_spiel.python.algorithms.value_iteration import value_iteration


def solve(name: str) -> tuple[float, list[float]]:
    """The processor time in seconds, and the value of each state, final ones included."""
    game = pyspiel.load_game(name)
    start = time.process_time()
    # `cyclic_game` makes it list each state once, and not once for each history.
    values = value_iteration(game, depth_limit=-1, threshold=1e-6, cyclic_game=True)
    return time.process_time() - start, list(values.values())


if __name__ == "__main__":
    serve(solve)
