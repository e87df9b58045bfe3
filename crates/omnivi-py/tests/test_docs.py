"""Every `python` block in the README and the docs runs. A page's blocks share their names."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import omnivi
import pytest
from examples import ROOT

BLOCK = re.compile(r"^( *)```(?:python|py)\b[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/**/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


def script(page: Path) -> str:
    """The page with all but its Python blanked, so that a traceback has the page's line numbers."""
    text, lines = page.read_text("utf-8"), []
    for block in BLOCK.finditer(text):
        lines += [""] * (text.count("\n", 0, block.start(2)) - len(lines))
        lines += [line.removeprefix(block[1]) for line in block[2].splitlines()]
    return "\n".join(lines)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_snippets_of_a_page_run(page: Path) -> None:
    shutil.copytree(ROOT / "docs", "docs")
    Path("page.py").write_text(script(page), "utf-8")
    subprocess.run([sys.executable, "page.py"], check=True, timeout=600)


def test_the_manual_names_all_that_is_public() -> None:
    manual = ROOT / "docs/python.md"
    assert manual in PAGES
    assert [name for name in omnivi.__all__ if not re.search(rf"\b{name}\b", manual.read_text("utf-8"))] == []


def test_the_packages_own_example_runs() -> None:
    results = doctest.testmod(omnivi)
    assert results.attempted and not results.failed
