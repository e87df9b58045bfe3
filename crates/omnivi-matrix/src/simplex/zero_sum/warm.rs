//! Starting from the actions that an earlier answer plays.

use std::hint::select_unpredictable;

use super::strips;
use super::tableau::{Phase, Tableau};
use crate::simd::{Lanes, room_for, winner};
use crate::simplex::LEAST_FORCED_PIVOT;
use crate::{Matrix, Nash};

/// The last row and column that `hint` plays, if it fits the game.
#[inline(always)]
pub(super) fn corner(game: &Matrix<'_>, hint: &Nash) -> Option<(usize, usize)> {
    let last = |strategy: &[f64]| {
        strategy.iter().enumerate().fold(0, |last, (index, &p)| select_unpredictable(p > 0.0, index, last))
    };
    fits(game, hint).then(|| (last(&hint.row), last(&hint.column)))
}

/// Whether `hint` has a probability for each action of the game.
#[inline(always)]
pub(super) fn fits(game: &Matrix<'_>, hint: &Nash) -> bool {
    hint.row.len() == game.rows() && hint.column.len() == game.columns()
}

/// One bit for each action that has some probability, in a block of up to eight.
#[inline(always)]
pub(super) fn played_lanes<V: Lanes>(block: &[f64]) -> u8 {
    V::bits(V::read(block, 0.0).at_least(V::splat(f64::MIN_POSITIVE)))
}

impl<V: Lanes, const W: usize> Tableau<'_, V, W> {
    /// Gaussian elimination of the columns that `hint` plays against its rows, by the largest pivots.
    #[inline(always)]
    pub(super) fn enter_support(&mut self, hint: &Nash) {
        let room = room_for(self.m);
        for (block, played) in hint.column.chunks(8).enumerate() {
            let mut lanes = played_lanes::<V>(played);
            while lanes != 0 {
                let column = 8 * block + lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                if self.free[column] != column {
                    continue;
                }
                let mut best = 0;
                for (i, ((entry, &variable), &p)) in
                    self.column(column).zip(&*self.basic).zip(&hint.row).enumerate()
                {
                    let size = entry.abs().to_bits() & !room | i as u64;
                    best = best.max(select_unpredictable((variable >= self.n) & (p > 0.0), size, 0));
                }
                if f64::from_bits(best) > LEAST_FORCED_PIVOT {
                    self.pivot((best & room) as usize, column, Phase::Forced);
                }
            }
        }
    }

    /// The dual simplex, on costs in the spare row that are raised until it applies.
    #[inline(always)]
    pub(super) fn restore_feasibility(&mut self) {
        let (m, n) = (self.m, self.n);
        for step in 0..10 + m + n {
            let mut worst = (0, 0.0);
            for (i, value) in self.column(n).enumerate() {
                worst = select_unpredictable(value < worst.1, (i, value), worst);
            }
            if worst.1 >= -self.rule.negative {
                return;
            }
            let mut best = V::zero();
            for block in 0..W * strips::<W>(n) {
                let (rows, w) = (&mut self.cells[block / W * (m + 2)..], block % W);
                if step == 0 {
                    let cost = V::load(&rows[m][w]);
                    rows[m + 1][w] = cost.max(V::zero() - cost).block();
                }
                let cost = V::load(&rows[m + 1][w]).max(V::zero()) + V::splat(self.rule.slack);
                let rate = (V::splat(-self.rule.pivot) - V::load(&rows[worst.0][w])) / cost;
                best = best.max(V::select(V::first(n, block), rate, V::zero()).tag(room_for(n), 8 * block));
            }
            let Some(column) = winner(best.greatest(), room_for(n)) else { return };
            self.pivot(worst.0, column, Phase::Dual);
        }
    }
}
