//! What can go wrong in linear algebra.

/// The result of an operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of an operation of this crate.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument breaks a rule. The text names which and why.
    #[error("{0}")]
    Invalid(String),
    /// Rounding has swallowed the ridge, so that a block cannot be inverted.
    #[error(
        "block {block} of the Gram matrix is singular in floating point; raise the ridge or scale the features"
    )]
    Singular {
        /// The block, from 0.
        block: usize,
    },
    /// Bytes that [`Gram::to_bytes`](crate::Gram::to_bytes) did not write.
    #[error("the saved Gram matrix is damaged, or from a later version")]
    Saved,
}

/// Checks that the slice `name` has the `expected` length.
#[inline]
pub(crate) fn check_length(name: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(invalid(format_args!("`{name}` has {found} numbers; it must have {expected}")))
}

/// How many vectors of `size` numbers lie end to end in the slice `name`.
#[inline]
pub(crate) fn count_vectors(name: &str, found: usize, size: usize) -> Result<usize> {
    if size > 0 && found.is_multiple_of(size) {
        return Ok(found / size);
    }
    Err(invalid(format_args!("`{name}` has {found} numbers, which do not make whole vectors of {size}")))
}

#[cold]
pub(crate) fn invalid(text: std::fmt::Arguments<'_>) -> Error {
    Error::Invalid(text.to_string())
}
