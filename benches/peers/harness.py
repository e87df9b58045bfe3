"""The Python side of a benchmark: read the request, time the peer, give the answer."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any


def serve(handler: Callable[[Any], Any]) -> None:
    """Answers the JSON request on standard input with one last line of JSON."""
    answer = handler(json.load(sys.stdin))
    print("\n" + json.dumps(answer))


def best_of(runs: int, work: Callable[[], object]) -> float:
    """The least time of `runs` calls, in seconds."""
    best = float("inf")
    for _ in range(runs):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best
