//! Running other programs.

use std::ffi::OsString;
use std::process::{Command, ExitStatus, Stdio};

use crate::Result;

/// Environment variables for a command.
pub(crate) type Variables = Vec<(&'static str, OsString)>;

/// Runs `command`, and fails if it does.
pub(crate) fn run(command: &mut Command) -> Result {
    let status = command.status();
    check(command, status)
}

/// Runs `command` and returns its standard output.
pub(crate) fn read(command: &mut Command) -> Result<String> {
    let (status, text) = match command.stderr(Stdio::inherit()).output() {
        Ok(output) => (Ok(output.status), output.stdout),
        Err(error) => (Err(error), Vec::new()),
    };
    check(command, status)?;
    Ok(String::from_utf8(text)?)
}

/// The cargo that started this task.
pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    // `cargo run` describes xtask in these, and build scripts that watch them would run again.
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            command.env_remove(name);
        }
    }
    command
}

fn check(command: &Command, status: std::io::Result<ExitStatus>) -> Result {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    match status {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("`{line}` failed ({status})").into()),
        Err(error) => Err(format!("cannot start `{line}`: {error}").into()),
    }
}
