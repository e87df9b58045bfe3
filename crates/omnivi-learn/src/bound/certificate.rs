//! What the samples prove of a policy.

use omnivi_env::{Player, Range};

/// A certificate, or the reason that there is none.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// The samples prove this.
    Certified(Certificate),
    /// Nothing is proved, for this reason.
    Unproved(String),
}

impl Verdict {
    pub(super) fn unproved(reason: &str) -> Self {
        Self::Unproved(reason.into())
    }

    /// The certificate, if there is one.
    pub fn certificate(&self) -> Option<&Certificate> {
        match self {
            Self::Certified(certificate) => Some(certificate),
            Self::Unproved(_) => None,
        }
    }

    /// Why there is no certificate.
    pub fn reason(&self) -> Option<&str> {
        match self {
            Self::Certified(_) => None,
            Self::Unproved(reason) => Some(reason),
        }
    }
}

/// An interval that holds the game's value, and what a policy is sure of. It is in player 1's rewards.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    interval: Range,
    side: Option<Player>,
    delta: f64,
    assumes_linearity: bool,
}

impl Certificate {
    pub(super) fn new(interval: Range, side: Option<Player>, delta: f64, assumes_linearity: bool) -> Self {
        Self { interval, side, delta, assumes_linearity }
    }

    /// What player 1's policy earns at least, against any opponent.
    ///
    /// Online as player 2 there is no such policy, and this only bounds the game's value.
    pub fn lower(&self) -> f64 {
        self.interval.low
    }

    /// What player 2's policy concedes at most, against any opponent.
    ///
    /// Online as player 1 there is no such policy, and this only bounds the game's value.
    pub fn upper(&self) -> f64 {
        self.interval.high
    }

    /// `upper - lower`: a bound on the pair's duality gap, or online on our player's exploitability.
    pub fn bound(&self) -> f64 {
        self.interval.width()
    }

    /// Online, the end of the interval that our player's policy is sure of.
    pub fn guarantee(&self) -> Option<f64> {
        self.side.map(|side| if side == Player::One { self.lower() } else { self.upper() })
    }

    /// The most probability there is that any certificate of the run is false.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// What the certificate rests on, beyond a Markov game that keeps to what it declares.
    pub fn assumption(&self) -> Option<&'static str> {
        self.assumes_linearity.then_some("rewards and transitions are linear in the features")
    }
}
