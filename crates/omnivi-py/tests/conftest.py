import signal
from pathlib import Path

import pytest

# A shell starts a background job with Ctrl-C ignored, and a run that waits for one would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
