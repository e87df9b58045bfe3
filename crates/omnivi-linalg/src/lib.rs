//! Incremental inverses, ridge solves and batched quadratic forms.
