"""Stopping, watching, saving and resuming."""

import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import types
from pathlib import Path
from typing import Any

import numpy as np
import omnivi
import pytest
from examples import Nim, Patrol, Tilted, affine

ENDLESS = 10**12


def ctrl_c_in(stage: str) -> Any:
    pressed = []

    def watch(now: omnivi.Progress) -> None:
        if now.stage == stage and not pressed:
            pressed.append(threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT)))
            pressed[0].start()

    return watch


@pytest.mark.parametrize("out", [None, "run"])
@pytest.mark.parametrize("make", [lambda: "inspection", Patrol])
def test_after_ctrl_c_a_run_ends_as_if_unbroken(make: Any, out: str | None) -> None:
    with pytest.raises(KeyboardInterrupt) as caught:
        omnivi.learn(make(), episodes=ENDLESS, out=out, progress=ctrl_c_in("playing"))
    so_far = caught.value.result
    assert so_far.status == "cancelled" and caught.value.run.episodes == so_far.episodes > 0
    total = so_far.episodes + 100
    assert caught.value.run.go(total).policy.rows() == omnivi.learn(make(), episodes=total).policy.rows()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_stops_a_simulator_that_hangs() -> None:
    class Hanging(Patrol):
        def step(self, guard: str, thief: str) -> tuple[Any, ...]:
            while True:
                signal.raise_signal(signal.SIGINT)

    with pytest.raises(omnivi.Interrupted) as caught:
        omnivi.learn(Hanging())
    assert caught.value.result is None and caught.value.run.result().episodes == 0


def test_ctrl_c_stops_solving() -> None:
    with pytest.raises(KeyboardInterrupt):
        omnivi.solve("soccer:width=9,height=8", discount=0.99999, progress=ctrl_c_in("solving"))


def test_other_threads_run_meanwhile() -> None:
    began, turns = threading.Event(), []

    def watch(_: omnivi.Progress) -> None:
        began.set()
        turns.append("run")
        if "other" in turns or len(turns) == 200:
            raise StopIteration

    other = threading.Thread(target=lambda: began.wait(60) and turns.append("other"))
    other.start()
    # Threads now switch only where the GIL is given up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(StopIteration):
            omnivi.learn("inspection", episodes=ENDLESS, progress=watch)
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert turns[-2:] == ["other", "run"]


def learned_gap(seed: int) -> float | None:
    omnivi.solve_matrix(np.ones((10, 2, 2)))
    return omnivi.learn("inspection", episodes=100, seed=seed).gap


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_work_goes_on_in_a_forked_process() -> None:
    here = learned_gap(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(learned_gap, (0,)).get(60) == here


@pytest.mark.parametrize("place", ["pipe", "terminal", "notebook"])
def test_a_bar_shows_only_where_someone_looks(place: str, monkeypatch: pytest.MonkeyPatch) -> None:
    class Slow(Patrol):
        def reset(self, seed: int) -> str:
            threading.Event().wait(0.01)
            return super().reset(seed)

    screen = io.StringIO()
    screen.isatty = lambda: place == "terminal"
    monkeypatch.setattr(sys, "stderr", screen)
    if place == "notebook":
        shell = types.SimpleNamespace(kernel=None)
        monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    omnivi.learn(Slow(), episodes=90)
    assert screen.getvalue() == "" if place == "pipe" else "/90" in screen.getvalue()


@pytest.mark.parametrize(
    ("make", "parts"), [(lambda: "inspection", {}), (Nim, {}), (Tilted, {"features": affine})]
)
def test_a_resumed_run_equals_an_unbroken_one(make: Any, parts: dict[str, Any]) -> None:
    omnivi.learn(make(), episodes=200, out="broken", **parts)
    own = None if make() == "inspection" else make()
    resumed = omnivi.resume("broken", episodes=201, game=own, **parts)
    whole = omnivi.learn(make(), episodes=201, out="whole", **parts)
    assert Path("broken/policy.csv").read_bytes() == Path("whole/policy.csv").read_bytes()
    assert resumed.to_dict() == whole.to_dict()
    if make is Nim:
        assert resumed.policy.rows() == whole.policy.rows()


def test_a_run_that_fails_to_start_frees_its_folder() -> None:
    def ctrl_c(_: omnivi.Progress) -> None:
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as kept:
        omnivi.Run("inspection", opponent=lambda actions: actions[0], out="run", progress=ctrl_c)
    assert kept.traceback and omnivi.learn("inspection", episodes=5, out="run", force=True).episodes == 5


def test_a_killed_run_of_a_simulator_resumes_in_another_process() -> None:
    script = f"""if True:
        import os, signal, sys
        sys.path.insert(0, {str(Path(__file__).parent)!r})
        import omnivi, examples
        class Doomed(examples.Nim):
            left = iter(range(150, -1, -1))
            def reset(self, rng):
                next(self.left) or os.kill(os.getpid(), signal.SIGKILL)
                return super().reset(rng)
        omnivi.learn(omnivi.from_simulator(Doomed(), name="Nim"), episodes=200, out="run", checkpoint_every=0)
    """
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert omnivi.resume("run", game=Nim()).policy.rows() == omnivi.learn(Nim(), episodes=200).policy.rows()


def test_a_folder_is_guarded() -> None:
    with omnivi.Run(Nim(), episodes=20, out="run") as run:
        with pytest.raises(omnivi.InputError, match="in use"):
            omnivi.learn("inspection", out="run", force=True)
        run.go()
    with pytest.raises(omnivi.InputError, match="`force=`"):
        omnivi.learn("inspection", out="run")
    with pytest.raises(omnivi.InputError, match="its own game"):
        omnivi.resume("run")
    Path("run/states.jsonl").unlink()
    with pytest.raises(omnivi.SavedRunError, match="states.jsonl"):
        omnivi.resume("run", game=Nim())
    Path("run/checkpoint.bin").write_bytes(b"damaged")
    with pytest.raises(omnivi.SavedRunError, match="checkpoint.bin"):
        omnivi.resume("run")
