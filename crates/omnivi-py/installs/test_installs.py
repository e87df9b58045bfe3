"""Each way to install runs the main job outside the checkout. `cargo xtask test install` runs these.

They build from a git repository that holds the working tree as it is.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
TARGET = Path(os.environ["CARGO_TARGET_DIR"])
MAIN_JOB = """
import importlib.resources, omnivi
assert all((importlib.resources.files(omnivi) / name).is_file() for name in ("py.typed", "_core.pyi"))
print(omnivi.learn(omnivi.load("inspection"), episodes=2000, seed=0).gap)
"""
ONE_CRATE = """
use omnivi_matrix::{Matrix, Nash, NashSolver, Simplex};

fn main() -> Result<(), omnivi_matrix::Error> {
    let mut nash = Nash::new();
    Simplex::new().nash(Matrix::new(2, 2, &[3.0, 0.0, 0.0, 1.0])?, &mut nash)?;
    println!("{}", nash.value());
    Ok(())
}
"""


def run(*command: str | Path, cwd: Path, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
    return subprocess.run(
        command, cwd=cwd, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


@pytest.fixture(scope="module")
def url() -> str:
    """The place is fixed, since cargo names its artifacts by the URL."""
    source = TARGET / "source"
    shutil.rmtree(source, ignore_errors=True)
    files = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0")
    for name in filter(lambda name: (ROOT / name).is_file(), files):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, source / name)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q", "-b", "main"], ["add", "-A"], [*settings, "commit", "-qm", "Snapshot"]):
        run("git", *arguments, cwd=source)
    return source.as_uri()


def gap_after_pip_install(requirement: str, folder: Path) -> float:
    """In a new environment, which has nothing but what the package asks for."""
    venv.create(folder / "venv")
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [sys.executable, "-m", "pip", "--python", str(python), "--disable-pip-version-check"]
    run(
        *pip,
        "install",
        "--quiet",
        "--no-compile",
        requirement,
        cwd=folder,
        MATURIN_PEP517_ARGS="--profile dev",
    )
    return float(run(python, "-c", MAIN_JOB, cwd=folder))


def test_the_wheel(tmp_path: Path) -> None:
    wheel = os.environ["OMNIVI_WHEEL"]
    assert "-abi3-" in wheel and gap_after_pip_install(wheel, tmp_path) < 0.01


def test_pip_install_from_git(url: str, tmp_path: Path) -> None:
    assert gap_after_pip_install(f"git+{url}#subdirectory=crates/omnivi-py", tmp_path) < 0.01


def test_cargo_install_from_git(url: str, tmp_path: Path) -> None:
    options = ["--quiet", "--locked", "--debug", "--root", "."]
    run("cargo", "install", *options, "--git", url, "omnivi", cwd=tmp_path)
    learned = run(
        tmp_path / "bin/omnivi", "learn", "inspection", "--episodes", "2000", "--json", cwd=tmp_path
    )
    assert json.loads(learned)["gap"] < 0.01


def test_a_crate_that_depends_on_the_matrix_solvers_alone(url: str, tmp_path: Path) -> None:
    (tmp_path / "src").mkdir()
    (tmp_path / "src/main.rs").write_text(ONE_CRATE)
    package = '[package]\nname = "one-crate"\nedition = "2024"\n'
    (tmp_path / "Cargo.toml").write_text(f'{package}[dependencies]\nomnivi-matrix = {{ git = "{url}" }}\n')
    shutil.copy(ROOT / "Cargo.lock", tmp_path)
    assert float(run("cargo", "run", "--quiet", cwd=tmp_path)) == pytest.approx(0.75)
    names = re.findall(r"^\S+", run("cargo", "tree", "--prefix", "none", cwd=tmp_path), re.MULTILINE)
    assert [name for name in names if name.startswith(("omnivi", "faer", "highs"))] == ["omnivi-matrix"]
