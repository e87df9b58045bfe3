//! The pivots of the revised simplex, which cost O(mn + (m + n)²) each.

use super::basis::Basis;
use crate::simd::{Lanes, flat, flat_mut, room_for, winner};

impl<V: Lanes> Basis<'_, V> {
    /// The dual simplex with exact steepest edges, until no value is negative or it makes no more sense
    /// to go on. Negative reduced costs, which a warm start can have, change their sign.
    #[inline(always)]
    pub(super) fn restore_feasibility(&mut self) {
        self.set_costs();
        for cost in self.costs.iter_mut() {
            *cost = V::load(cost).max(V::zero() - V::load(cost)).block();
        }
        let room = room_for(8 * self.costs.len());
        for _ in 0..self.most_pivots() {
            let Some(row) = winner(self.scores.greatest(), room_for(self.size)) else { return };
            self.load_row(row);
            let mut best = V::zero();
            for (block, (entry, cost)) in self.pivot_row.iter().zip(&*self.costs).enumerate() {
                let cost = V::load(cost).max(V::zero()) + V::splat(self.rule.slack);
                best = best.max(((V::splat(-self.rule.pivot) - V::load(entry)) / cost).tag(room, 8 * block));
            }
            let Some(variable) = winner(best.greatest(), room) else { return };
            self.load_column(variable);
            if !self.pivot(row, variable, flat(self.costs)[variable].max(0.0)) {
                return;
            }
        }
    }

    /// The primal simplex on the true costs, from a feasible basis.
    #[inline(always)]
    pub(super) fn improve(&mut self) {
        self.set_costs();
        let room = room_for(8 * self.costs.len());
        for _ in 0..self.most_pivots() {
            let mut best = V::zero();
            for (block, cost) in self.costs.iter().enumerate() {
                let gain = (V::splat(-self.rule.pivot) - V::load(cost)).max(V::zero());
                best = best.max(gain.tag(room, 8 * block));
            }
            let Some(variable) = winner(best.greatest(), room) else { return };
            self.load_column(variable);
            let mut leaving = (None, 0.0);
            for (row, entry) in flat(self.pivot_column)[..self.size].iter().enumerate() {
                let rate = (entry - self.rule.pivot) / (self.value(row).max(0.0) + self.rule.slack);
                if rate > leaving.1 {
                    leaving = (Some(row), rate);
                }
            }
            let Some(row) = leaving.0 else { return };
            self.load_row(row);
            if !self.pivot(row, variable, flat(self.costs)[variable]) {
                return;
            }
        }
    }

    /// Enters `variable`, of reduced cost `cost`, once its column and `row` are loaded. Refuses a
    /// variable that only rounding has chosen.
    #[inline(always)]
    fn pivot(&mut self, row: usize, variable: usize, cost: f64) -> bool {
        let step = cost / flat(self.pivot_row)[variable];
        if !step.is_finite() {
            return false;
        }
        for (cost, entry) in self.costs.iter_mut().zip(&*self.pivot_row) {
            *cost = V::load(cost).sub_mul(V::splat(step), V::load(entry)).block();
        }
        flat_mut(self.costs)[variable] = f64::INFINITY;
        flat_mut(self.costs)[self.basic[row]] = -step;
        self.exchange(row, variable);
        true
    }

    #[inline(always)]
    fn most_pivots(&self) -> usize {
        50 + 20 * self.size
    }
}
