//! The practical preset, and the baselines that differ from it only in how they explore.

mod bonus;
mod departures;
mod layers;
mod linear;
mod minimax_q;
mod mix;
mod stage;
mod tabular;

pub use departures::DEPARTURES;
pub(crate) use departures::Departures;
pub(crate) use linear::{ESTIMATE, Linear, PlugIn};
pub(crate) use minimax_q::MinimaxQ;
pub(crate) use tabular::Tabular;

/// How a planner chooses what to play.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exploration {
    /// OMNI-VI, with this factor on its bonus.
    Optimistic(f64),
    /// Nash-VI, with this constant in its bonus.
    NashVi(f64),
    /// The plug-in policy, each player acting at random with this probability. 1 is `uniform`.
    Greedy(f64),
}

impl Exploration {
    fn bonus_factor(self) -> f64 {
        if let Self::Optimistic(factor) = self { factor } else { 1.0 }
    }

    /// The probability that a player leaves the plan for a random action.
    #[inline]
    fn noise(self) -> f64 {
        if let Self::Greedy(noise) = self { noise } else { 0.0 }
    }

    /// Whether play depends on the plan at all.
    #[inline]
    fn plans(self) -> bool {
        self.noise() < 1.0
    }
}
