"""Each way to install runs the main job outside the checkout. `cargo xtask test python` runs these.

They build from a git repository that holds the working tree as it is, and share the workspace's
compiled dependencies. Our own crates are built again for each, so without optimisation.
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
PROFILE = """
[profile.dev]
opt-level = 0
debug = false
incremental = false

[profile.dev.package."*"]
opt-level = 2
debug-assertions = false
overflow-checks = false
"""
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
    source = TARGET / "installs/source"
    shutil.rmtree(source, ignore_errors=True)
    files = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0")
    for name in filter(lambda name: (ROOT / name).is_file(), files):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q", "-b", "main"], ["add", "-A"], [*settings, "commit", "-qm", "Snapshot"]):
        run("git", *arguments, cwd=source)
    return source.as_uri()


@pytest.fixture
def outside(tmp_path: Path) -> Path:
    """A folder whose builds have `PROFILE`, with room for pip's clone."""
    (tmp_path / ".cargo").mkdir()
    (tmp_path / ".cargo/config.toml").write_text(PROFILE)
    (tmp_path / "tmp").mkdir()
    return tmp_path


def gap_after_pip_install(requirement: str, folder: Path) -> float:
    """In a new environment, which has nothing but what the package asks for."""
    venv.create(folder / "venv")
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [sys.executable, "-m", "pip", "--python", str(python), "--disable-pip-version-check"]
    variables = {"TMPDIR": str(folder / "tmp"), "MATURIN_PEP517_ARGS": "--profile dev"}
    run(*pip, "install", "--quiet", "--no-compile", requirement, cwd=folder, **variables)
    return float(run(python, "-c", MAIN_JOB, cwd=folder))


def test_the_wheel(outside: Path) -> None:
    wheel = os.environ["OMNIVI_WHEEL"]
    assert "-abi3-" in wheel and gap_after_pip_install(wheel, outside) < 0.01


def test_pip_install_from_git(url: str, outside: Path) -> None:
    assert gap_after_pip_install(f"git+{url}#subdirectory=crates/omnivi-py", outside) < 0.01


def test_cargo_install_from_git(url: str, outside: Path) -> None:
    options = ["--quiet", "--locked", "--debug", "--config", ".cargo/config.toml", "--root", "."]
    run("cargo", "install", *options, "--git", url, "omnivi", cwd=outside)
    learned = run(outside / "bin/omnivi", "learn", "inspection", "--episodes", "2000", "--json", cwd=outside)
    assert json.loads(learned)["gap"] < 0.01


def test_a_crate_that_depends_on_the_matrix_solvers_alone(url: str, outside: Path) -> None:
    (outside / "src").mkdir()
    (outside / "src/main.rs").write_text(ONE_CRATE)
    package = '[package]\nname = "one-crate"\nedition = "2024"\n'
    (outside / "Cargo.toml").write_text(f'{package}[dependencies]\nomnivi-matrix = {{ git = "{url}" }}\n')
    shutil.copy(ROOT / "Cargo.lock", outside)
    assert float(run("cargo", "run", "--quiet", cwd=outside)) == pytest.approx(0.75)
    names = re.findall(r"^\S+", run("cargo", "tree", "--prefix", "none", cwd=outside), re.MULTILINE)
    assert [name for name in names if name.startswith(("omnivi", "faer", "highs"))] == ["omnivi-matrix"]
