//! Arithmetic of 53 or of 106 bits.

use std::ops::{Add, Div, Mul, Sub};

use qd::Quad;

pub(super) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const EPSILON: f64;
    const MOST_STEPS: usize;

    fn of(value: f64) -> Self;
    fn rounded(self) -> f64;

    fn total(terms: impl Iterator<Item = Self>) -> Self {
        terms.fold(Self::of(0.0), Self::add)
    }
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON;
    const MOST_STEPS: usize = 300;

    fn of(value: f64) -> Self {
        value
    }

    fn rounded(self) -> f64 {
        self
    }
}

impl Real for Quad {
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON;
    const MOST_STEPS: usize = 2000;

    fn of(value: f64) -> Self {
        Self::from_f64(value)
    }

    fn rounded(self) -> f64 {
        self.0
    }
}

/// Solves a positive semidefinite system by elimination in its upper triangle. An unknown whose pivot
/// is lost in rounding is left at 0.
pub(super) fn solve_symmetric<R: Real>(matrix: &mut [R], mut side: Vec<R>) -> Vec<R> {
    let size = side.len();
    let noise: Vec<f64> =
        (0..size).map(|k| 16.0 * R::EPSILON * matrix[k * size + k].rounded().abs()).collect();
    let mut inverses = vec![R::of(0.0); size];
    for k in 0..size {
        let (above, below) = matrix.split_at_mut((k + 1) * size);
        let pivot_row = &above[k * size..];
        if pivot_row[k].rounded() > noise[k] {
            inverses[k] = R::of(1.0) / pivot_row[k];
        }
        for (row, i) in below.chunks_exact_mut(size).zip(k + 1..) {
            let factor = pivot_row[i] * inverses[k];
            row[i..]
                .iter_mut()
                .zip(&pivot_row[i..])
                .for_each(|(entry, &pivot)| *entry = *entry - factor * pivot);
            side[i] = side[i] - factor * side[k];
        }
    }
    for k in (0..size).rev() {
        side[k] = (side[k] - R::total((k + 1..size).map(|i| matrix[k * size + i] * side[i]))) * inverses[k];
    }
    side
}
