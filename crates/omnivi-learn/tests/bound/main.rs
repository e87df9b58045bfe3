//! The bound is true, useful, and honest about when it does not apply.

mod certify;
mod coverage;
mod explorer;
mod games;
mod linear;
mod trial;
