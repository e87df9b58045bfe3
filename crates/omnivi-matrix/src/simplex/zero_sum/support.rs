//! The quickest warm start: after a small change, the same actions are most often played again.
//!
//! The strategies that make each other's actions equally good come from one small elimination, with
//! no search for pivots. Its errors show in the gap, and the tableau then takes over.

use super::{evidence, warm};
use crate::simd::Lanes;
use crate::simplex::LEAST_RANGE;
use crate::{Matrix, Nash};

/// The most actions of a player in a game, and in a support, that are tried this way.
const ACTIONS: usize = 16;
const PLAYED: usize = 8;

/// The gap that is accepted, as a share of the range. It is near the rounding error, so that one huge
/// payoff does not hide a wrong support.
const ACCEPTED: f64 = 5e-14;

/// Returns whether `answer` now holds an equilibrium on the actions that it played.
#[inline(always)]
pub(super) fn keeps<V: Lanes, const W: usize>(game: &Matrix<'_>, answer: &mut Nash) -> bool {
    let (m, n) = (game.rows(), game.columns());
    if !warm::fits(game, answer) || m.max(n) > ACTIONS || game.range() < LEAST_RANGE {
        return false;
    }
    let (rows, columns) = (played::<V>(&answer.row), played::<V>(&answer.column));
    let mut weights = [[0.0; ACTIONS]; 2];
    let equalise = match (rows.count_ones() as usize, columns.count_ones() as usize) {
        (1, 1) => equalise::<1>,
        (2, 2) => equalise::<2>,
        (3, 3) => equalise::<3>,
        (4, 4) => equalise::<4>,
        (5, 5) => equalise::<5>,
        (6, 6) => equalise::<6>,
        (7, 7) => equalise::<7>,
        (PLAYED, PLAYED) => equalise::<PLAYED>,
        _ => return false,
    };
    let Some(origin) = equalise(game, rows, columns, &mut weights) else { return false };
    evidence::check::<V, W>(game, origin, &weights[0][..m], &weights[1][..n], answer)
        && answer.gap <= ACCEPTED * game.range()
}

/// One bit for each action that has some probability.
#[inline(always)]
fn played<V: Lanes>(strategy: &[f64]) -> u32 {
    let mut bits = 0;
    for (block, chunk) in strategy.chunks(8).enumerate() {
        bits |= u32::from(warm::played_lanes::<V>(chunk)) << (8 * block);
    }
    bits
}

/// Writes each player's probabilities on their `K` actions, and returns one of the payoffs there.
/// Gives `None` if a probability is negative or not a number.
fn equalise<const K: usize>(
    game: &Matrix<'_>,
    rows: u32,
    columns: u32,
    weights: &mut [[f64; ACTIONS]; 2],
) -> Option<f64> {
    let (rows, columns, last) = (indices::<K>(rows), indices::<K>(columns), K - 1);
    let mut cells = [[0.0; K]; K];
    for (cells, row) in cells.iter_mut().zip(rows) {
        let payoffs = game.row(row);
        cells.iter_mut().zip(columns).for_each(|(cell, column)| *cell = payoffs[column]);
    }
    let origin = cells[last][last];

    // Measuring from the last row and column removes the value and the two sums from the equations.
    for i in 0..last {
        cells[i] = std::array::from_fn(|j| cells[i][j] - cells[last][j]);
    }
    for row in &mut cells {
        (0..last).for_each(|j| row[j] -= row[last]);
    }

    // LU in place. Then U·y = 0 and xᵀ·L = 0 in all but the last place, and both end in 1.
    let mut inverses = [0.0; K];
    for p in 0..last {
        inverses[p] = 1.0 / cells[p][p];
        for i in p + 1..K {
            cells[i][p] *= inverses[p];
            for j in p + 1..K {
                cells[i][j] -= cells[i][p] * cells[p][j];
            }
        }
    }
    let (mut x, mut y) = ([1.0; K], [1.0; K]);
    let (mut row_rest, mut column_rest) = (1.0, 1.0);
    for p in (0..last).rev() {
        x[p] = (p + 1..K).rev().fold(0.0, |sum, i| sum - x[i] * cells[i][p]);
        y[p] = (p + 1..K).rev().fold(0.0, |sum, j| sum - y[j] * cells[p][j]) * inverses[p];
        (row_rest, column_rest) = (row_rest - x[p], column_rest - y[p]);
    }
    (x[last], y[last]) = (row_rest, column_rest);

    for place in 0..K {
        (weights[0][rows[place] % ACTIONS], weights[1][columns[place] % ACTIONS]) = (x[place], y[place]);
    }
    x.iter().chain(&y).fold(true, |all, &weight| all & (weight >= 0.0)).then_some(origin)
}

/// The places of the lowest `K` bits that are set.
#[inline(always)]
fn indices<const K: usize>(mut bits: u32) -> [usize; K] {
    [(); K].map(|()| {
        let index = bits.trailing_zeros();
        bits &= bits.wrapping_sub(1);
        index as usize
    })
}
