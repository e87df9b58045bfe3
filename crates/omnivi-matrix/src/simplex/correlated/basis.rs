//! A basis of the revised simplex, with an explicit inverse.
//!
//! The variables are the cells, by their number in the [`Program`], and after them one slack for each
//! constraint. The last slack stands in for Σσ = 1 until the first cell enters.

use super::program::Program;
use crate::simd::{Block, Lanes, flat, flat_mut, room_for};
use crate::simplex::{DUST, LEAST_FORCED_PIVOT, Rule};

pub(super) struct Basis<'a, V> {
    pub(super) program: Program<'a, V>,
    pub(super) rule: Rule,
    /// The number of constraints, the blocks that hold as many numbers, and the first slack's number.
    pub(super) size: usize,
    height: usize,
    slacks: usize,
    /// Block after block of rows, each with all its columns. The last column holds the basic values.
    inverse: &'a mut [Block],
    pub(super) basic: &'a mut [usize],
    /// Each variable's reduced cost, which is infinite if it cannot enter, and its entry in the pivot row.
    pub(super) costs: &'a mut [Block],
    pub(super) pivot_row: &'a mut [Block],
    /// The entering variable's column in the program, and in the tableau.
    entering: &'a mut [Block],
    pub(super) pivot_column: &'a mut [Block],
    /// How much each row is worth leaving, tagged with its index and reduced to one block.
    pub(super) scores: V,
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
        let best = self.program.best();
        self.load_column(best);
        self.exchange(self.size - 1, best);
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

    /// Writes the basic cells' values, without rounding errors under 0 and scaled to sum to 1.
    #[inline(always)]
    pub(super) fn write_joint(&self, joint: &mut Vec<f64>) {
        joint.clear();
        joint.resize(self.program.m * self.program.n, 0.0);
        let value = |row| self.value(row);
        let played = (0..self.size).filter(|&row| self.basic[row] < self.slacks && value(row) > DUST);
        let total: f64 = played.clone().map(value).sum();
        for row in played {
            let (i, j) = self.program.place(self.basic[row]);
            joint[i * self.program.n + j] = value(row) / total;
        }
    }

    /// The price of each constraint in this basis.
    #[inline(always)]
    pub(super) fn write_prices(&self, prices: &mut [f64]) {
        for (price, &cost) in prices.iter_mut().zip(&flat(self.costs)[self.slacks..]) {
            *price = if cost > 0.0 && cost.is_finite() { cost } else { 0.0 };
        }
    }

    /// The value of the basic variable of `row`.
    #[inline(always)]
    pub(super) fn value(&self, row: usize) -> f64 {
        self.inverse[(row / 8 + 1) * self.size - 1].0[row % 8]
    }

    /// Works out the reduced costs of this basis.
    #[inline(always)]
    pub(super) fn set_costs(&mut self) {
        let size = self.size;
        let (of_cells, of_slacks) = self.costs.split_at_mut(self.slacks / 8);
        of_slacks.fill(Block::default());
        let prices = flat_mut(of_slacks);
        for (row, &variable) in self.basic.iter().enumerate() {
            if let Some(worth) = flat(self.program.worth).get(variable) {
                for (price, column) in prices[..size].iter_mut().zip(&self.inverse[row / 8 * size..]) {
                    *price += worth * column.0[row % 8];
                }
            }
        }
        self.program.price(prices, of_cells);
        prices[size - 1..].fill(f64::INFINITY);
        for (cost, worth) in of_cells.iter_mut().zip(self.program.worth) {
            *cost = (V::load(cost) - V::load(worth)).block();
        }
        for &variable in &*self.basic {
            flat_mut(self.costs)[variable] = f64::INFINITY;
        }
    }

    /// Works out `row` of the tableau.
    #[inline(always)]
    pub(super) fn load_row(&mut self, row: usize) {
        let (of_cells, of_slacks) = self.pivot_row.split_at_mut(self.slacks / 8);
        let prices = &mut flat_mut(of_slacks)[..self.size];
        for (price, column) in prices.iter_mut().zip(&self.inverse[row / 8 * self.size..]) {
            *price = column.0[row % 8];
        }
        self.program.price(prices, of_cells);
    }

    /// Works out the column of `variable` in the tableau.
    #[inline(always)]
    pub(super) fn load_column(&mut self, variable: usize) {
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
    pub(super) fn exchange(&mut self, row: usize, variable: usize) {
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
