"""A game that is played in Python."""

from __future__ import annotations

import contextlib
import json
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from . import _core
from ._convert import doubles, write_whole
from ._errors import InputError, SavedRunError
from ._game import Concrete, Legal, Shown
from ._names import by_name, value_of
from ._referee import Referee
from ._source import Declared, Source, as_legal, names_of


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
        if met is None and self.fixed and [one, two] == names_of(self.fixed):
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
