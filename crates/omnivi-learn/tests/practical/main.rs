//! The practical preset and the baselines. `cargo xtask repro learning` has the long versions.

mod guards;
mod invariance;
mod learning;
mod trial;
