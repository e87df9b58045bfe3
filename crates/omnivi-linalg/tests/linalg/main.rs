//! Each result against its defining equation, or against a fresh factorisation.

mod gram;
mod products;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Sizes on both sides of every unrolling in the kernels.
const SIZES: [usize; 11] = [1, 2, 3, 4, 7, 8, 9, 16, 21, 33, 70];

struct Random(Xoshiro256PlusPlus);

impl Random {
    fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(0))
    }

    fn vector(&mut self, size: usize) -> Vec<f64> {
        (0..size).map(|_| self.0.random_range(-1.0..1.0)).collect()
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let error: Vec<_> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    let (error, norm) = (dot(&error, &error).sqrt(), dot(expected, expected).sqrt());
    assert!(error <= tolerance * norm, "relative error {:e} at size {}", error / norm, found.len());
}
