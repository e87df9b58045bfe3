//! What can go wrong in learning.

/// The result of an operation of a learner.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of a learner.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a sample or the order of calls breaks a rule. The text names which and why.
    #[error("{0}")]
    Invalid(String),
    /// Saved state that this learner did not write.
    #[error("the learner's saved state cannot be read: {0}")]
    Saved(String),
    /// A matrix game or a regression could not be solved to its tolerance.
    #[error("cannot plan {place}: {source}")]
    Numerical {
        /// The step and state.
        place: String,
        /// The solver's own error.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// The game, its features or a policy failed.
    #[error(transparent)]
    Game(#[from] omnivi_env::Error),
}

impl Error {
    pub(crate) fn regression(error: omnivi_linalg::Error) -> Self {
        Self::Numerical { place: "the regression".into(), source: Box::new(error) }
    }

    /// Saved state that is well formed, but was not written for this task.
    pub(crate) fn misfit() -> Self {
        Self::Saved("it does not fit this game and these settings".into())
    }
}

/// For a [`Policy`](omnivi_env::Policy) of this crate, whose trait has the games' error type.
impl From<Error> for omnivi_env::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Game(error) => error,
            Error::Invalid(text) => Self::Invalid(text),
            other => Self::External(Box::new(other)),
        }
    }
}

impl From<postcard::Error> for Error {
    fn from(error: postcard::Error) -> Self {
        Self::Saved(error.to_string())
    }
}
