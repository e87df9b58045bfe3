//! The settings of a learner, shared by Rust, the command and Python.

use serde::{Deserialize, Serialize};

/// How to learn. The default needs no tuning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Settings {
    /// OMNI-VI or a baseline.
    pub algorithm: Algorithm,
    /// The form of OMNI-VI.
    pub preset: Preset,
    /// The paper's β. In the practical preset, a factor on its bonus.
    pub beta: Option<f64>,
    /// Names of departures from the paper to turn off in the practical preset.
    pub without: Vec<String>,
    /// The budget K. Of the learners, only the paper preset depends on it.
    pub episodes: u64,
    /// The probability δ that the bound may fail with; also the paper's p.
    pub delta: f64,
    /// Explore so as to shrink the bound, until it is at most this.
    pub until_bound: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            preset: Preset::default(),
            beta: None,
            without: Vec::new(),
            episodes: 10_000,
            delta: 0.05,
            until_bound: None,
        }
    }
}

/// OMNI-VI, or a baseline to compare it with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Optimistic least-squares minimax value iteration.
    #[default]
    OmniVi,
    /// Littman's model-free minimax-Q.
    MinimaxQ,
    /// Nash-VI of Liu, Yu, Bai and Jin.
    NashVi,
    /// The plug-in policy, with a random action now and then.
    EpsilonGreedy,
    /// Random actions; the answer is the plug-in policy.
    Uniform,
}

/// The form of OMNI-VI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// With the departures that make it learn real games.
    #[default]
    Practical,
    /// The paper to the letter.
    Paper,
}
