"""Times pandas in parsing a game table."""

import pandas
from harness import best_of, serve


def measure(request: tuple[str, int]) -> float:
    """The seconds that `read_csv` takes, given a path and a number of runs."""
    path, runs = request
    return best_of(runs, lambda: pandas.read_csv(path))


serve(measure)
