//! The workspace as cargo describes it.

use std::path::PathBuf;
use std::process::Command;

use serde::Deserialize;

use crate::{Result, highs, shell, tools::Tools};

/// The part of `cargo metadata` that the tasks use.
#[derive(Deserialize)]
pub(crate) struct Workspace {
    #[serde(rename = "workspace_root")]
    pub(crate) root: PathBuf,
    #[serde(rename = "target_directory")]
    pub(crate) target: PathBuf,
    pub(crate) packages: Vec<Package>,
}

#[derive(Deserialize)]
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) dependencies: Vec<Dependency>,
    pub(crate) targets: Vec<Target>,
    features: serde_json::Map<String, serde_json::Value>,
}

#[derive(Deserialize)]
pub(crate) struct Dependency {
    pub(crate) name: String,
    /// `dev`, `build`, or none for an ordinary dependency.
    pub(crate) kind: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub(crate) name: String,
    pub(crate) kind: Vec<String>,
}

impl Workspace {
    pub(crate) fn load() -> Result<Self> {
        let text = shell::read(shell::cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
        Ok(serde_json::from_str(&text)?)
    }

    /// `cargo SUBCOMMAND` on `package`, or on all, with HiGHS turned on and its build tools at hand.
    ///
    /// Every build goes through here, so that all have the same features and share their artifacts.
    pub(crate) fn cargo(&self, tools: &Tools, subcommand: &str, package: Option<&str>) -> Result<Command> {
        let mut command = shell::cargo();
        command.current_dir(&self.root).arg(subcommand);
        match package {
            Some(package) => command.args(["--package", package]),
            None => command.arg("--workspace"),
        };
        for member in self.packages.iter().filter(|member| package.is_none_or(|name| name == member.name)) {
            if member.features.contains_key("highs") {
                command.args(["--features", &format!("{}/highs", member.name)]);
            }
        }
        command.envs(highs::prepare(tools)?);
        Ok(command)
    }
}
