//! Checking the claim that a game is exactly linear in its features.
//!
//! If it is, so are the mean reward and the mean of any function of the next state. One arbitrary
//! function stands for all, and a least-squares fit must leave no residual.

use rustc_hash::FxHashMap;

use super::{Check, ensure};
use crate::Rng;

/// The most numbers that the fits may hold. Blocks beyond it are not checked.
const MAX_NUMBERS: usize = 1 << 22;

/// The residual that rounding may excuse, for a target within ±1.
const TOLERANCE: f64 = 1e-6;

/// The triangular factor of [Φ | targets] for each step and block.
#[derive(Default)]
pub(super) struct Linearity {
    factors: FxHashMap<(usize, usize), Vec<f64>>,
}

/// The arbitrary function of a state.
pub(super) fn probe(state: u64) -> f64 {
    Rng::new(state).uniform()
}

impl Linearity {
    /// Adds one joint action by Givens rotations. What they leave of its targets is the residual.
    pub(super) fn add(&mut self, key: (usize, usize), vector: &[f64], reward: f64, probed: f64) -> Check {
        let (size, width) = (vector.len(), vector.len() + 2);
        if !self.factors.contains_key(&key) && (self.factors.len() + 1) * size * width > MAX_NUMBERS {
            return Ok(());
        }
        let factor = self.factors.entry(key).or_insert_with(|| vec![0.0; size * width]);
        let mut row = [vector, &[reward, probed]].concat();
        for (pivot, kept) in factor.chunks_exact_mut(width).enumerate() {
            let radius = kept[pivot].hypot(row[pivot]);
            if radius > 0.0 {
                let (cosine, sine) = (kept[pivot] / radius, row[pivot] / radius);
                for (kept, new) in kept[pivot..].iter_mut().zip(&mut row[pivot..]) {
                    (*kept, *new) = (cosine * *kept + sine * *new, cosine * *new - sine * *kept);
                }
            }
        }
        ensure!(row[size].abs() <= TOLERANCE, "the features are said to be linear, but the rewards are not");
        ensure!(
            row[size + 1].abs() <= TOLERANCE,
            "the features are said to be linear, but the transitions are not"
        );
        Ok(())
    }
}
