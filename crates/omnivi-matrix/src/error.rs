//! What can go wrong with a matrix game.

/// The result of reading or solving a matrix game.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, or a solver's failure. Rows and columns in messages count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The game or a setting breaks a rule. The text names the place and the cause.
    #[error("{0}")]
    Invalid(String),
    /// The solver, or this build of it, cannot do what was asked.
    #[error("{0}")]
    Unsupported(String),
    /// The best answer found is not an equilibrium to within the tolerance.
    #[error("the answer is off by {found:.2e} of the payoff range, and the tolerance is {tolerance:.2e}")]
    #[non_exhaustive]
    Inaccurate {
        /// The gap or violation, as a share of the payoff range.
        found: f64,
        /// The share that was allowed.
        tolerance: f64,
    },
    /// The solver gave up, or gave something that is not a strategy.
    #[error("{0}")]
    Failed(String),
    /// The first failure in a [batch](crate::batch).
    #[error("game {} of the batch: {cause}", index + 1)]
    #[non_exhaustive]
    InBatch {
        /// The game's index, from 0.
        index: usize,
        /// Why it failed.
        cause: Box<Error>,
    },
}

impl Error {
    /// Whether the request is at fault, rather than the solver.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::InBatch { cause, .. } => cause.is_bad_input(),
            _ => matches!(self, Self::Invalid(_) | Self::Unsupported(_)),
        }
    }
}

/// Accepts an error of `found` only if it is within `tolerance`. A NaN never is.
#[inline]
pub(crate) fn within(found: f64, tolerance: f64) -> Result<()> {
    if found <= tolerance { Ok(()) } else { Err(Error::Inaccurate { found, tolerance }) }
}
