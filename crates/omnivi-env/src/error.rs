//! What can go wrong in a game, a feature map or a policy.

/// The result of an operation on a game.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of a game, a feature map or a policy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input breaks a rule. The text names the place and the cause.
    #[error("{0}")]
    Invalid(String),
    /// Code behind one of this crate's traits failed. Its error comes back as it was raised.
    #[error(transparent)]
    External(Box<dyn std::error::Error + Send + Sync>),
}
