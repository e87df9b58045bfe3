//! The browser that reports are tested in.

use std::path::PathBuf;
use std::process::Command;

use crate::tools::Tools;
use crate::workspace::Workspace;
use crate::{Result, shell};

const NAMES: [&str; 4] = ["chromium", "chromium-browser", "google-chrome", "chrome"];

/// Runs the tests that need a browser, which a plain `cargo test` leaves out.
pub(crate) fn test(workspace: &Workspace, tools: &Tools) -> Result {
    let browser = find().map_or_else(|| install(tools), Ok)?;
    let tests = ["--quiet", "--test", "command", "--", "--ignored", "in_a_browser"];
    shell::run(workspace.cargo(tools, "test", None)?.args(tests).env("OMNIVI_BROWSER", browser))
}

/// `$OMNIVI_BROWSER`, or else Chromium or Chrome on the `PATH`.
fn find() -> Option<PathBuf> {
    std::env::var_os("OMNIVI_BROWSER").map(PathBuf::from).or_else(|| {
        let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
        let mut places = NAMES.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
        places.find(|place| place.is_file())
    })
}

/// Debian's Chromium, which takes root, as in a container.
fn install(tools: &Tools) -> Result<PathBuf> {
    const ADVICE: &str = "install Chromium or Chrome, or give its path in OMNIVI_BROWSER";
    let _lock = tools.lock("browser")?;
    eprintln!("Installing Chromium with apt-get");
    let apt = |arguments: &[&str]| {
        let mut command = Command::new("apt-get");
        command.args(["-qq", "-y", "-o", "DPkg::Lock::Timeout=300"]).env("DEBIAN_FRONTEND", "noninteractive");
        shell::read(command.args(arguments))
    };
    // The update fails if any one source does, and Chromium's may be sound.
    let _ = apt(&["update"]);
    apt(&["install", "--no-install-recommends", "chromium", "fonts-dejavu-core"])
        .map_err(|error| format!("{error}; {ADVICE}"))?;
    find().ok_or_else(|| ADVICE.into())
}
