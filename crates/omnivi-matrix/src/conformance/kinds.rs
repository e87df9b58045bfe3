//! Seeded games of the kinds that solvers get wrong.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::MatrixBuf;

/// A family of games.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Independent entries from [−1, 1).
    Uniform,
    /// One payoff in every cell.
    Constant,
    /// 1×n and n×1.
    Line,
    /// 2×500 and 500×2.
    Long,
    /// Repeated and dominated rows and columns.
    Repeated,
    /// Entries from {−1, 0, 1}.
    Ternary,
    /// Skew-symmetric tournaments.
    Tournament,
    /// Rank 1 to 3.
    LowRank,
    /// Entries that differ by 10⁻¹².
    NearTies,
    /// One entry 10⁴ to 10⁹ times the rest.
    Outlier,
    /// Payoffs near 10⁻⁹.
    Tiny,
    /// Payoffs near 10¹².
    Huge,
    /// Payoffs offset by 10⁹.
    Offset,
    /// Hilbert matrices, plain and with signs that take away the saddle point.
    Hilbert,
    /// Colonel Blotto on three fields.
    Blotto,
    /// An upper and a lower bound, clipped to a constant in most cells.
    Clipped,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Uniform,
        Self::Constant,
        Self::Line,
        Self::Long,
        Self::Repeated,
        Self::Ternary,
        Self::Tournament,
        Self::LowRank,
        Self::NearTies,
        Self::Outlier,
        Self::Tiny,
        Self::Huge,
        Self::Offset,
        Self::Hilbert,
        Self::Blotto,
        Self::Clipped,
    ];

    /// Player 1's and player 2's payoffs. The first alone is the zero-sum game of this seed.
    ///
    /// Most games have up to 10 actions a player, and one in 16 up to 40. Player 2's payoffs are in
    /// turn minus player 1's, nearly that, and unrelated.
    pub fn game(self, seed: u64) -> (MatrixBuf, MatrixBuf) {
        let rng = &mut Rng::seed_from_u64(seed ^ (self as u64) << 56);
        let (m, n) = self.shape(rng);
        self.of_shape(m, n, seed, rng)
    }

    pub(crate) fn of_shape(self, m: usize, n: usize, seed: u64, rng: &mut Rng) -> (MatrixBuf, MatrixBuf) {
        let mut first = self.entries(m, n, rng);
        let other = self.entries(m, n, rng);
        let second = if self == Self::Clipped {
            let (cap, width) = (f64::from(rng.random_range(1..=5)), rng.random_range(0.0..8.0));
            let bounds = first.iter_mut().zip(other).map(|(upper, other)| {
                let (mean, bonus) = (*upper, width * (1.0 + other));
                *upper = cap * (mean + bonus).min(1.0);
                -cap * (mean - bonus).max(-1.0)
            });
            bounds.collect()
        } else {
            let opposed = first.iter().zip(&other);
            match seed % 3 {
                0 => opposed.map(|(a, _)| -a).collect(),
                1 => opposed.map(|(a, b)| b / 1024.0 - a).collect(),
                _ => other,
            }
        };
        [first, second].map(|entries| MatrixBuf::new(m, n, entries).expect("the entries are finite")).into()
    }

    fn shape(self, rng: &mut Rng) -> (usize, usize) {
        let most = if rng.random_ratio(1, 16) { 40 } else { 10 };
        let (m, n) = (rng.random_range(2..=most), rng.random_range(2..=most));
        let (m, n) = match self {
            Self::Line => (1, n - 1),
            Self::Long => (2, 500),
            Self::Tournament => (n, n),
            Self::Blotto => {
                (allocations(1 + m % (most / 10 + 3)).len(), allocations(1 + n % (most / 10 + 3)).len())
            }
            _ => (m, n),
        };
        if rng.random() { (m, n) } else { (n, m) }
    }

    fn entries(self, m: usize, n: usize, rng: &mut Rng) -> Vec<f64> {
        let cells = || (0..m * n).map(|cell| (cell / n, cell % n));
        let mut plain = if self == Self::Uniform || self == Self::Clipped {
            uniform(m * n, rng)
        } else {
            either(m * n, rng)
        };
        match self {
            Self::Uniform | Self::Line | Self::Long | Self::Clipped => plain,
            Self::Constant => vec![plain[0] * 10f64.powi(rng.random_range(-9..=9)); m * n],
            Self::Repeated => {
                let [rows, columns] = [m, n].map(|count| {
                    let distinct = rng.random_range(1..=count);
                    let copy = |_| (rng.random_range(0..distinct), f64::from(rng.random_ratio(1, 4)) / 4.0);
                    (0..count).map(copy).collect::<Vec<_>>()
                });
                cells().map(|(i, j)| plain[rows[i].0 * n + columns[j].0] - rows[i].1 + columns[j].1).collect()
            }
            Self::Ternary => ternary(m * n, rng),
            Self::Tournament => {
                let wins: Vec<f64> = uniform(m * n, rng).into_iter().map(f64::signum).collect();
                cells().map(|(i, j)| wins[i.min(j) * n + i.max(j)] * f64::from(i.cmp(&j) as i8)).collect()
            }
            Self::LowRank => {
                let rank = rng.random_range(1..=3);
                let (left, right) = (either(m * rank, rng), either(n * rank, rng));
                cells()
                    .map(|(i, j)| (0..rank).map(|k| left[i * rank + k] * right[j * rank + k]).sum())
                    .collect()
            }
            Self::NearTies => {
                let base = if rng.random_ratio(1, 4) { vec![1.0; m * n] } else { ternary(m * n, rng) };
                base.iter().zip(plain).map(|(base, noise)| base + 1e-12 * noise).collect()
            }
            Self::Outlier => {
                let sign = if rng.random() { 1.0 } else { -1.0 };
                plain[rng.random_range(0..m * n)] = sign * 10f64.powi(rng.random_range(4..=9));
                plain
            }
            Self::Tiny => plain.iter().map(|entry| entry * 1e-9).collect(),
            Self::Huge => plain.iter().map(|entry| entry * 1e12).collect(),
            Self::Offset => plain.iter().map(|entry| entry + 1e9).collect(),
            Self::Hilbert => {
                let (style, shift) = (rng.random_range(0..3), rng.random_range(1..=4));
                let signs = uniform(m + n, rng);
                let sign = |i: usize, j: usize| match style {
                    0 => 1.0,
                    1 => 1.0 - 2.0 * ((i + j) % 2) as f64,
                    _ => (signs[i] * signs[m + j]).signum(),
                };
                cells().map(|(i, j)| sign(i, j) / (i + j + shift) as f64).collect()
            }
            Self::Blotto => {
                let [rows, columns] = [m, n]
                    .map(|count| (1..).map(allocations).find(|all| all.len() >= count).unwrap_or_default());
                let (worths, majority) =
                    ([1, rng.random_range(1..=2), rng.random_range(1..=3)], rng.random());
                let won = |(i, j): (usize, usize)| {
                    let margin: i32 = (0..3).map(|k| worths[k] * rows[i][k].cmp(&columns[j][k]) as i32).sum();
                    f64::from(if majority { margin.signum() } else { margin })
                };
                cells().map(won).collect()
            }
        }
    }
}

/// The ways to share `soldiers` among three fields.
fn allocations(soldiers: usize) -> Vec<[usize; 3]> {
    (0..=soldiers).flat_map(|a| (0..=soldiers - a).map(move |b| [a, b, soldiers - a - b])).collect()
}

fn uniform(count: usize, rng: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

fn ternary(count: usize, rng: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| f64::from(rng.random_range(-1..=1))).collect()
}

/// Entries with ties or without.
fn either(count: usize, rng: &mut Rng) -> Vec<f64> {
    if rng.random_ratio(1, 3) { ternary(count, rng) } else { uniform(count, rng) }
}
