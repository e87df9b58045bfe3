//! Running a peer written in Python.

use std::io::{Seek, Write};
use std::process::{Command, Stdio};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Result, root};

/// Runs `benches/peers/SCRIPT` on one thread, with `request` as JSON on its standard input.
///
/// The last line that it prints is its answer, in JSON: see `serve` in `harness.py`.
pub fn peer<T: DeserializeOwned>(script: &str, request: &impl Serialize) -> Result<T> {
    let answer = ask(script, &serde_json::to_vec(request)?)?;
    let last = answer.lines().next_back().unwrap_or_default();
    Ok(serde_json::from_str(last).map_err(|error| format!("cannot read the answer of {script}: {error}"))?)
}

fn ask(script: &str, request: &[u8]) -> Result<String> {
    let mut input = tempfile::tempfile()?;
    input.write_all(request)?;
    input.rewind()?;
    let mut python = Command::new(std::env::var_os("OMNIVI_PYTHON").unwrap_or_else(|| "python3".into()));
    python.arg(root().join("benches/peers").join(script)).stdin(input).stderr(Stdio::inherit());
    // These would keep OpenBLAS from choosing its best kernels.
    python.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    for library in ["OMP", "OPENBLAS", "MKL", "NUMBA"] {
        python.env(format!("{library}_NUM_THREADS"), "1");
    }
    let output = python.output().map_err(|error| format!("cannot start Python for {script}: {error}"))?;
    if !output.status.success() {
        return Err(format!(
            "{script} failed ({}); `cargo xtask bench` installs its packages",
            output.status
        )
        .into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
