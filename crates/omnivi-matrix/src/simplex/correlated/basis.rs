//! The revised dual simplex, with an explicit inverse and exact steepest edges.
//!
//! The variables are the cells, by their number in the [`Program`], and after them one slack for each
//! constraint. The last slack stands in for Σσ = 1 until the first cell enters.

use super::program::Program;
use crate::simd::{Block, Lanes, flat, flat_mut, room_for, winner};
use crate::simplex::{DUST, LEAST_FORCED_PIVOT, Rule, jitter};

/// Tied worths are pulled apart by up to this much, or the dual simplex would stall among them.
const TIE_BREAK: f64 = 1e-10;

pub(super) struct Basis<'a, V> {
    pub(super) program: Program<'a, V>,
    rule: Rule,
    /// The number of constraints, the blocks that hold as many numbers, and the first slack's number.
    size: usize,
    height: usize,
    slacks: usize,
    /// Block after block of rows, each with all its columns. The last column holds the basic values.
    inverse: &'a mut [Block],
    basic: &'a mut [usize],
    /// Each variable's reduced cost, which is infinite if it cannot enter, and its entry in the pivot row.
    costs: &'a mut [Block],
    pivot_row: &'a mut [Block],
    /// The entering variable's column in the program, and in the tableau.
    entering: &'a mut [Block],
    pivot_column: &'a mut [Block],
    /// How much each row is worth leaving, tagged with its index and reduced to one block.
    scores: V,
}

impl<'a, V: Lanes> Basis<'a, V> {
    /// The memory that a game needs.
    #[inline(always)]
    pub(super) fn blocks(m: usize, n: usize) -> usize {
        (m + n + 5) * (m + n + 1).div_ceil(8) + 2 * m * n.div_ceil(8)
    }

    /// The basis of all slacks.
    #[inline(always)]
    pub(super) fn new(
        program: Program<'a, V>,
        memory: &'a mut [Block],
        basic: &'a mut [usize],
        rule: &Rule,
    ) -> Self {
        let size = basic.len();
        let (height, cells) = (size.div_ceil(8), program.worth.len());
        let (inverse, rest) = memory.split_at_mut(size * height);
        let (costs, rest) = rest.split_at_mut(cells + height);
        let (pivot_row, rest) = rest.split_at_mut(cells + height);
        let (entering, pivot_column) = rest.split_at_mut(height);
        inverse.fill(Block::default());
        pivot_row[cells..].fill(Block::default());
        for (k, variable) in basic.iter_mut().enumerate() {
            inverse[k / 8 * size + k].0[k % 8] = 1.0;
            *variable = 8 * cells + k;
        }
        let (rule, slacks, scores) = (*rule, 8 * cells, V::zero());
        Self {
            program,
            rule,
            size,
            height,
            slacks,
            inverse,
            basic,
            costs,
            pivot_row,
            entering,
            pivot_column,
            scores,
        }
    }

    /// Starts from the cell of the greatest worth, which makes every reduced cost non-negative.
    #[inline(always)]
    pub(super) fn enter_best(&mut self) {
        let (n, stride) = (self.program.n, 8 * self.program.width);
        let mut best = (0, f64::NEG_INFINITY);
        for start in (0..self.slacks).step_by(stride) {
            for cell in start..start + n {
                let worth = self.worth(cell);
                best = std::hint::select_unpredictable(worth > best.1, (cell, worth), best);
            }
        }
        self.load_column(best.0);
        self.exchange(self.size - 1, best.0);
    }

    /// Starts from the cells that `joint` plays, against the constraints with the greatest `gains`.
    #[inline(always)]
    pub(super) fn enter_support(&mut self, joint: &[f64], gains: &mut [f64]) {
        let (n, last) = (self.program.n, self.size - 1);
        let played = joint.iter().filter(|&&p| p > 0.0).count();
        if played == 0 {
            return self.enter_best();
        }
        // A basis of k cells has k − 1 tight constraints. Mark them with an infinite gain.
        for _ in 1..played.min(self.size) {
            let open = (0..last).filter(|&k| gains[k] < f64::INFINITY);
            gains[open.max_by(|&a, &b| gains[a].total_cmp(&gains[b])).unwrap_or(0)] = f64::INFINITY;
        }
        for (index, _) in joint.iter().enumerate().filter(|(_, p)| **p > 0.0) {
            let cell = index / n * 8 * self.program.width + index % n;
            self.load_column(cell);
            let sizes = flat(self.pivot_column);
            let open = (0..last).filter(|&k| gains[k] == f64::INFINITY && self.basic[k] >= self.slacks);
            let row = match open.max_by(|&a, &b| sizes[a].abs().total_cmp(&sizes[b].abs())) {
                _ if self.basic[last] >= self.slacks => last,
                Some(row) if sizes[row].abs() > LEAST_FORCED_PIVOT => row,
                _ => continue,
            };
            self.exchange(row, cell);
        }
    }

    /// Pivots until no value is negative, or it makes no more sense to go on.
    #[inline(always)]
    pub(super) fn optimise(&mut self) {
        self.set_costs();
        let room = room_for(8 * self.costs.len());
        for _ in 0..50 + 20 * self.size {
            let Some(row) = winner(self.scores.greatest(), room_for(self.size)) else { return };
            let (of_cells, of_slacks) = self.pivot_row.split_at_mut(self.slacks / 8);
            let prices = &mut flat_mut(of_slacks)[..self.size];
            for (price, column) in prices.iter_mut().zip(&self.inverse[row / 8 * self.size..]) {
                *price = column.0[row % 8];
            }
            self.program.price(prices, of_cells);

            let mut best = V::zero();
            for (block, (entry, cost)) in self.pivot_row.iter().zip(&*self.costs).enumerate() {
                let cost = V::load(cost).max(V::zero()) + V::splat(self.rule.slack);
                best = best.max(((V::splat(-self.rule.pivot) - V::load(entry)) / cost).tag(room, 8 * block));
            }
            let Some(variable) = winner(best.greatest(), room) else { return };
            let step = flat(self.costs)[variable].max(0.0) / flat(self.pivot_row)[variable];
            if !step.is_finite() {
                return;
            }
            for (cost, entry) in self.costs.iter_mut().zip(&*self.pivot_row) {
                *cost = V::load(cost).sub_mul(V::splat(step), V::load(entry)).block();
            }
            flat_mut(self.costs)[variable] = f64::INFINITY;
            flat_mut(self.costs)[self.basic[row]] = -step;
            self.load_column(variable);
            self.exchange(row, variable);
        }
    }

    /// Writes the basic cells' values, without rounding errors under 0 and scaled to sum to 1.
    #[inline(always)]
    pub(super) fn write_joint(&self, joint: &mut Vec<f64>) {
        joint.clear();
        joint.resize(self.program.m * self.program.n, 0.0);
        let value = |row: usize| self.inverse[(row / 8 + 1) * self.size - 1].0[row % 8];
        let played = (0..self.size).filter(|&row| self.basic[row] < self.slacks && value(row) > DUST);
        let total: f64 = played.clone().map(value).sum();
        for row in played {
            let (i, j) = self.program.place(self.basic[row]);
            joint[i * self.program.n + j] = value(row) / total;
        }
    }

    /// How far the mean worth of `joint` is under a bound on every CCE's, which any non-negative
    /// prices of the constraints give. It rests on the game alone, not on the pivots.
    #[inline(always)]
    pub(super) fn shortfall(&mut self, joint: &[f64]) -> f64 {
        let prices = &mut flat_mut(self.entering)[..self.size];
        for (price, &cost) in prices.iter_mut().zip(&flat(self.costs)[self.slacks..]) {
            *price = if cost > 0.0 && cost.is_finite() { cost } else { 0.0 };
        }
        self.program.price(prices, self.pivot_row);
        let mut bound = V::zero();
        for (block, (worth, price)) in self.program.worth.iter().zip(&*self.pivot_row).enumerate() {
            let cells = V::first(self.program.n, block % self.program.width);
            bound = V::select(cells, bound.max(V::load(worth) - V::load(price)), bound);
        }
        bound.greatest() - self.program.mean_worth(joint)
    }

    /// A cell's worth, with ties broken.
    #[inline(always)]
    fn worth(&self, cell: usize) -> f64 {
        let tie_break = if self.program.any { 1e-3 } else { TIE_BREAK };
        flat(self.program.worth)[cell] + tie_break * jitter(cell)
    }

    /// Works out the reduced costs of this basis. Negative ones, from a warm start, change their sign.
    #[inline(always)]
    fn set_costs(&mut self) {
        let (size, n, stride) = (self.size, self.program.n, 8 * self.program.width);
        self.costs[self.slacks / 8..].fill(Block::default());
        for row in 0..size {
            if self.basic[row] < self.slacks {
                let worth = self.worth(self.basic[row]);
                let prices = &mut flat_mut(self.costs)[self.slacks..][..size];
                for (price, column) in prices.iter_mut().zip(&self.inverse[row / 8 * size..]) {
                    *price += worth * column.0[row % 8];
                }
            }
        }
        let (of_cells, of_slacks) = self.costs.split_at_mut(self.slacks / 8);
        self.program.price(flat(of_slacks), of_cells);
        for start in (0..self.slacks).step_by(stride) {
            for cell in start..start + stride {
                let cost = flat(self.costs)[cell] - self.worth(cell);
                flat_mut(self.costs)[cell] = if cell < start + n { cost.abs() } else { f64::INFINITY };
            }
        }
        for (k, cost) in flat_mut(self.costs)[self.slacks..].iter_mut().enumerate() {
            *cost = if k < size - 1 { cost.abs() } else { f64::INFINITY };
        }
        for &variable in &*self.basic {
            flat_mut(self.costs)[variable] = f64::INFINITY;
        }
    }

    /// Works out the column of `variable` in the tableau.
    #[inline(always)]
    fn load_column(&mut self, variable: usize) {
        if variable < self.slacks {
            self.program.column(variable, flat_mut(self.entering));
        }
        for block in 0..self.height {
            let columns = &self.inverse[block * self.size..][..self.size];
            self.pivot_column[block] = if variable < self.slacks {
                let mut sum = V::zero();
                for (column, &entry) in columns.iter().zip(flat(self.entering)) {
                    sum = V::load(column).mul_add(V::splat(entry), sum);
                }
                sum.block()
            } else {
                columns[variable - self.slacks]
            };
        }
    }

    /// Makes `variable`, whose column has been loaded, the basic one of `row`.
    #[inline(always)]
    fn exchange(&mut self, row: usize, variable: usize) {
        let size = self.size;
        let scale = 1.0 / flat(self.pivot_column)[row];
        let factors = &mut flat_mut(self.entering)[..size];
        for (factor, column) in factors.iter_mut().zip(&self.inverse[row / 8 * size..]) {
            *factor = column.0[row % 8] * scale;
        }
        self.scores = V::zero();
        for block in 0..self.height {
            let here = V::lane(row, block);
            let pivots = V::select(here, V::splat(-1.0), V::load(&self.pivot_column[block]));
            let (mut entry, mut length) = (V::zero(), V::splat(f64::MIN_POSITIVE));
            for (column, &factor) in self.inverse[block * size..][..size].iter_mut().zip(&*factors) {
                entry = V::select(here, V::zero(), V::load(column)).sub_mul(pivots, V::splat(factor));
                length = entry.mul_add(entry, length);
                *column = entry.block();
            }
            let lack = (V::splat(-self.rule.negative) - entry).max(V::zero());
            self.scores = self.scores.max((lack * lack / length).tag(room_for(size), 8 * block));
        }
        self.basic[row] = variable;
    }
}
