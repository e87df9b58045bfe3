//! The common case that needs no pivot: one cell is the CCE that is wanted.

use super::Game;
use crate::probability::set_pure;
use crate::simd::{Lanes, scratch, vectorised};
use crate::simplex::Simplex;
use crate::{Cce, Matrix, Selection};

vectorised! {
    /// Stores the first cell of the greatest worth from which neither player gains by moving, if any.
    pub(in crate::simplex) fn pure<V>(memory: &mut Simplex, game: &Game<'_>, answer: &mut Cce) -> bool {
        let Game { first, second, by } = game;
        let (m, n) = (first.rows(), first.columns());
        // Any cell will do where every weight is 0.
        let objective = match by {
            Selection::Linear(weights) => [(weights, 1.0), (weights, 0.0)],
            Selection::Welfare => [(first, 0.5), (second, 0.5)],
            _ => [(first, 0.0), (second, 0.0)],
        };
        if game.underflows() {
            return false;
        }
        let best_rows = scratch(&mut memory.blocks, n.div_ceil(8));
        let mut top = V::zero();
        for (block, out) in best_rows.iter_mut().enumerate() {
            let mut greatest = V::splat(f64::NEG_INFINITY);
            for i in 0..m {
                greatest = greatest.max(V::part(first.row(i), block, f64::INFINITY));
                top = top.max(worth::<V>(&objective, i, block));
            }
            *out = greatest.block();
        }
        let top = V::splat(top.greatest());
        for i in 0..m {
            let mut best_column = V::splat(f64::NEG_INFINITY);
            for block in 0..best_rows.len() {
                best_column = best_column.max(V::part(second.row(i), block, f64::NEG_INFINITY));
            }
            let best_column = V::splat(best_column.greatest());
            for (block, best_row) in best_rows.iter().enumerate() {
                let lanes = V::bits(V::part(first.row(i), block, 0.0).at_least(V::load(best_row)))
                    & V::bits(V::part(second.row(i), block, 0.0).at_least(best_column))
                    & V::bits(worth::<V>(&objective, i, block).at_least(top));
                if lanes != 0 {
                    let j = 8 * block + lanes.trailing_zeros() as usize;
                    set_pure(&mut answer.joint, m * n, i * n + j);
                    set_pure(&mut answer.row, m, i);
                    set_pure(&mut answer.column, n, j);
                    answer.violation = 0.0;
                    return true;
                }
            }
        }
        false
    }
}

/// One block of a row of the objective. It is 0 past the row's end, and never negative.
#[inline(always)]
pub(super) fn worth<V: Lanes>(objective: &[(&Matrix<'_>, f64); 2], row: usize, block: usize) -> V {
    let [(a, a_factor), (b, b_factor)] = *objective;
    above::<V>(a, row, block).mul_add(V::splat(a_factor), above::<V>(b, row, block) * V::splat(b_factor))
}

/// One block of a row, less the matrix's least entry.
#[inline(always)]
pub(super) fn above<V: Lanes>(matrix: &Matrix<'_>, row: usize, block: usize) -> V {
    V::part(matrix.row(row), block, matrix.low()) - V::splat(matrix.low())
}
