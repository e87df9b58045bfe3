//! Exact values, best responses and duality gaps of two-player zero-sum Markov games.
//!
//! ```
//! use std::sync::Arc;
//!
//! use omnivi_env::{Player, TablePolicy};
//! use omnivi_exact::{Exact, Objective};
//! use omnivi_matrix::Simplex;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backup;
mod control;
mod cycle;
mod error;
mod evaluate;
mod exact;
mod graph;
mod objective;
mod parallel;
mod plan;
mod respond;
mod solution;
mod solve;
mod stage;
mod strategy;

pub use control::{Control, Progress, Stage};
pub use error::{Error, Result};
pub use evaluate::Evaluation;
pub use exact::Exact;
pub use objective::Objective;
pub use respond::{BestResponse, BestResponseOpponent};
pub use solution::Solution;
