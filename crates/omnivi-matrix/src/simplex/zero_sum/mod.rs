//! One attempt at a zero-sum game: try the hint's support or a saddle point, else pivot, then check.

mod evidence;
mod support;
mod tableau;
mod warm;

use self::tableau::Tableau;
use super::{LEAST_RANGE, Rule, Simplex, Start};
use crate::simd::{Lanes, vectorised};
use crate::{Matrix, Nash};

/// Returns whether `answer` passed its check. If not, it holds the last basis, as a hint.
#[inline]
pub(super) fn solve(
    memory: &mut Simplex,
    game: &Matrix<'_>,
    start: Start,
    rule: &Rule,
    answer: &mut Nash,
) -> bool {
    // A row of the tableau needs one lane more than the game has columns.
    match game.columns() {
        ..8 => attempt::<1>(memory, game, start, rule, answer),
        8..16 => attempt::<2>(memory, game, start, rule, answer),
        _ => attempt::<WIDE>(memory, game, start, rule, answer),
    }
}

/// The blocks across a strip of a wide game. A game of fewer blocks is one strip.
const WIDE: usize = 4;

vectorised! {
    fn attempt<V, const W: usize>(
        memory: &mut Simplex,
        game: &Matrix<'_>,
        start: Start,
        rule: &Rule,
        answer: &mut Nash,
    ) -> bool {
        if start == Start::Warm && W < WIDE && support::keeps::<V, W>(game, answer) {
            return true;
        }
        let (column, ceiling) = minimax::<V, W>(game);
        if let Some(row) = row_at_least::<V, W>(game, ceiling) {
            answer.set_saddle(*game, row, column);
            return true;
        }
        if game.range() < LEAST_RANGE {
            return false;
        }
        let hint = if start == Start::Warm { warm::corner(game, answer) } else { None };
        let (row, column) = hint.unwrap_or_else(|| (row_holding(game, column, ceiling), column));
        let mut tableau = Tableau::<V, W>::new(memory, game, row, column, rule);
        if hint.is_some() {
            tableau.enter_support(answer);
            tableau.restore_feasibility();
        }
        tableau.optimise();
        let (row, column) = tableau.strategies();
        evidence::check::<V, W>(game, ceiling, row, column, answer)
    }
}

/// The number of strips that hold `columns` entries and one more.
#[inline(always)]
fn strips<const W: usize>(columns: usize) -> usize {
    if W < WIDE { 1 } else { columns / (8 * W) + 1 }
}

/// The first column whose greatest entry is least, and that entry.
#[inline(always)]
fn minimax<V: Lanes, const W: usize>(game: &Matrix<'_>) -> (usize, f64) {
    let mut best = (0, f64::INFINITY);
    for strip in 0..strips::<W>(game.columns()) {
        let mut greatest = [V::splat(f64::NEG_INFINITY); W];
        for i in 0..game.rows() {
            for (w, greatest) in greatest.iter_mut().enumerate() {
                *greatest = greatest.max(V::part(game.row(i), strip * W + w, f64::INFINITY));
            }
        }
        let mut least = greatest[0];
        for &greatest in &greatest[1..] {
            least = least.min(greatest);
        }
        let least = least.least();
        let mut lanes = 0u32;
        for (w, &greatest) in greatest.iter().enumerate() {
            lanes |= u32::from(V::bits(V::splat(least).at_least(greatest))) << (8 * w);
        }
        if strip == 0 || least < best.1 {
            best = (8 * W * strip + lanes.trailing_zeros() as usize, least);
        }
    }
    best
}

/// The first row with no entry under `floor`.
#[inline(always)]
fn row_at_least<V: Lanes, const W: usize>(game: &Matrix<'_>, floor: f64) -> Option<usize> {
    let mut found = usize::MAX;
    for i in (0..game.rows()).rev() {
        let mut lanes = u8::MAX;
        for block in 0..W * strips::<W>(game.columns()) {
            lanes &= V::bits(V::part(game.row(i), block, floor).at_least(V::splat(floor)));
            if W == WIDE && lanes != u8::MAX {
                break;
            }
        }
        found = std::hint::select_unpredictable(lanes == u8::MAX, i, found);
    }
    (found != usize::MAX).then_some(found)
}

/// The last row that has `entry` in `column`.
#[inline(always)]
fn row_holding(game: &Matrix<'_>, column: usize, entry: f64) -> usize {
    (0..game.rows())
        .fold(0, |found, i| std::hint::select_unpredictable(game.row(i)[column] >= entry, i, found))
}
