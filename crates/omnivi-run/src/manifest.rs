//! `run.toml`: all that is needed to start a run again.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::files::Source;
use crate::{Error, Options, Result};

const FORMAT: u32 = 1;

/// A file format: a new field needs a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    version: String,
    pub(crate) game: String,
    pub(crate) fingerprint: String,
    /// The parts that were the user's own code, and have to be given again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) own: Vec<String>,
    pub(crate) options: Options,
    /// By their role: game, features or opponent.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) files: BTreeMap<String, Source>,
}

impl Manifest {
    pub(crate) fn new(game: &str, fingerprint: String, options: Options) -> Self {
        let (version, game) = (env!("CARGO_PKG_VERSION").into(), game.into());
        Self { format: FORMAT, version, game, fingerprint, own: Vec::new(), options, files: BTreeMap::new() }
    }

    pub(crate) fn to_text(&self) -> Result<String> {
        toml::to_string(self).map_err(|error| Error::Invalid(format!("the options cannot be saved: {error}")))
    }

    pub(crate) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            format: u32,
        }
        let damaged = |error: toml::de::Error| Error::damaged(path, error.message());
        Error::check_format(path, toml::from_slice::<Head>(bytes).map_err(damaged)?.format, FORMAT)?;
        toml::from_slice(bytes).map_err(damaged)
    }

    /// Refuses a `run.toml` that is not of the run that `first` began. Only the budget may differ.
    pub(crate) fn check_against(&self, first: &Self, path: &Path) -> Result<()> {
        let (now, then) = (self.options.to_map(), first.options.to_map());
        let option = now.keys().find(|&name| name != "episodes" && now.get(name) != then.get(name));
        let same_game = (&self.game, &self.fingerprint) == (&first.game, &first.fingerprint);
        let fault = match option {
            Some(name) => format!("has `{name}` = {}, but the run began with {}", now[name], then[name]),
            None if !same_game => "names another game than the checkpoint's".into(),
            None => return Ok(()),
        };
        Err(Error::Saved { path: path.into(), fault })
    }
}
