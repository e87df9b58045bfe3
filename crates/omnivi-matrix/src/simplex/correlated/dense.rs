//! The dual simplex on the whole condensed tableau, for small games.
//!
//! Variables 0..mn are the cells, row by row, and the rest are the slacks of the fixed actions. Each row
//! reads `basic = value − Σ entry × free`. Row m + n is Σσ = 1, and the row after it holds the costs.

use std::marker::PhantomData;

use super::program::Program;
use crate::simd::{Block, Lanes, flat, flat_mut, room_for, scratch, winner};
use crate::simplex::{DUST, Rule};

pub(super) struct Dense<'a, V> {
    /// The blocks of a row.
    width: usize,
    rows: &'a mut [Block],
    costs: &'a mut [Block],
    values: &'a mut [f64],
    pivot_column: &'a mut [f64],
    /// The variable of each row, and of each column.
    basic: &'a mut [usize],
    free: &'a mut [usize],
    lanes: PhantomData<V>,
}

impl<'a, V: Lanes> Dense<'a, V> {
    /// The memory that a game needs, with room for a last store that runs over.
    #[inline(always)]
    pub(super) fn blocks(m: usize, n: usize) -> usize {
        (m + n + 2) * (m * n).div_ceil(8) + 1
    }

    /// The basis of the cell of the greatest worth, in which no reduced cost is negative.
    #[inline(always)]
    pub(super) fn new(
        program: &Program<'_, V>,
        memory: &'a mut [Block],
        numbers: &'a mut [f64],
        variables: &'a mut Vec<usize>,
    ) -> Self {
        let Program { m, n, width: across, first, second, worth, .. } = *program;
        let (width, best) = ((m * n).div_ceil(8), program.best());
        let (row, column) = program.place(best);
        let (values, pivot_column) = numbers.split_at_mut(m + n + 1);
        // Lays a table of the program out as row `$k`. Each store overwrites the spill of the one before.
        macro_rules! lay {
            ($k:expr, |$i:ident, $block:ident| $entries:expr) => {
                memory[($k + 1) * width - 1] = Block::default();
                let out = flat_mut(&mut memory[$k * width..]);
                for $i in 0..m {
                    for $block in 0..across {
                        out[$i * n + 8 * $block..][..8].copy_from_slice(&$entries.block().0);
                    }
                }
            };
        }
        let load = |table: &[Block], i: usize, block: usize| table[i * across + block];
        for k in 0..m {
            values[k] = flat(first)[best] - flat(first)[8 * k * across + column];
            let value = V::splat(values[k]);
            lay!(k, |i, b| V::load(&load(first, k, b)) - V::load(&load(first, i, b)) + value);
        }
        for l in 0..n {
            values[m + l] = flat(second)[best] - flat(second)[8 * row * across + l];
            let (value, fixed) = (V::splat(values[m + l]), &flat(second)[l..]);
            lay!(m + l, |i, b| V::splat(fixed[8 * i * across]) - V::load(&load(second, i, b)) + value);
        }
        values[m + n] = 1.0;
        memory[(m + n) * width..][..width].fill(Block([1.0; 8]));
        let top = V::splat(flat(worth)[best]);
        lay!(m + n + 1, |i, b| top - V::load(&load(worth, i, b)));

        let (rows, costs) = memory[..(m + n + 2) * width].split_at_mut((m + n + 1) * width);
        // The column of the first basic cell, and the lanes past the last, can never enter.
        for (block, cost) in costs.iter_mut().enumerate() {
            let real = V::select(V::first(m * n, block), V::load(cost), V::splat(f64::INFINITY));
            *cost = V::select(V::lane(row * n + column, block), V::splat(f64::INFINITY), real).block();
        }
        let variables = scratch(variables, m * n + m + n + 1);
        variables.iter_mut().enumerate().for_each(|(index, variable)| *variable = index);
        let (free, basic) = variables.split_at_mut(m * n);
        basic[m + n] = row * n + column;
        Self { width, rows, costs, values, pivot_column, basic, free, lanes: PhantomData }
    }

    /// Pivots on the most negative value until there is none, or it makes no more sense to go on.
    #[inline(always)]
    pub(super) fn optimise(&mut self, rule: &Rule) {
        let (row_room, column_room) = (room_for(self.values.len()), room_for(8 * self.width));
        for _ in 0..20 + 10 * self.values.len() {
            let mut worst = 0;
            for (row, value) in self.values.iter().enumerate() {
                // Positive numbers are in the order of their bits.
                worst =
                    worst.max(((-rule.negative - value).to_bits() & !row_room | row as u64).cast_signed());
            }
            let Some(row) = winner(f64::from_bits(worst.cast_unsigned()), row_room) else { return };
            let mut best = V::zero();
            for (block, (entry, cost)) in self.rows[row * self.width..].iter().zip(&*self.costs).enumerate() {
                // The division need not wait for the choice of the row.
                let scale = V::splat(1.0) / (V::load(cost).max(V::zero()) + V::splat(rule.slack));
                best =
                    best.max(((V::splat(-rule.pivot) - V::load(entry)) * scale).tag(column_room, 8 * block));
            }
            match winner(best.greatest(), column_room) {
                Some(column) if column < self.free.len() => self.pivot(row, column),
                _ => return,
            }
        }
    }

    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize) {
        let width = self.width;
        let inverse = 1.0 / flat(self.rows)[8 * row * width + column];
        let (step, cost) = (self.values[row] * inverse, V::splat(flat(self.costs)[column].max(0.0)));
        let mut at = column;
        for (factor, value) in self.pivot_column.iter_mut().zip(&mut *self.values) {
            *factor = flat(self.rows)[at];
            *value -= *factor * step;
            at += 8 * width;
        }
        self.values[row] = step;
        for (block, costs) in self.costs.iter_mut().enumerate() {
            let here = V::lane(column, block);
            let pivots =
                V::select(here, V::splat(1.0), V::load(&self.rows[row * width + block])) * V::splat(inverse);
            *costs = V::select(here, V::zero(), V::load(costs)).sub_mul(cost, pivots).block();
            let mut at = block;
            for &factor in &*self.pivot_column {
                let out = &mut self.rows[at];
                *out = V::select(here, V::zero(), V::load(out)).sub_mul(V::splat(factor), pivots).block();
                at += width;
            }
            self.rows[row * width + block] = pivots.block();
        }
        std::mem::swap(&mut self.basic[row], &mut self.free[column]);
    }

    /// Writes the distribution, without rounding errors under 0, and the price of each constraint.
    #[inline(always)]
    pub(super) fn write(self, joint: &mut Vec<f64>, prices: &mut [f64]) {
        let cells = self.free.len();
        let mut total = 0.0;
        for (value, &variable) in self.values.iter_mut().zip(&*self.basic) {
            *value = std::hint::select_unpredictable((variable < cells) & (*value > DUST), *value, 0.0);
            total += *value;
        }
        // A slack's value goes to one more cell, and a cell's cost to the price of Σσ = 1: no branch.
        joint.clear();
        joint.resize(cells + 1, 0.0);
        for (value, &variable) in self.values.iter().zip(&*self.basic) {
            joint[variable.min(cells)] = value / total;
        }
        joint.pop();
        prices.fill(0.0);
        let last = prices.len() - 1;
        for (&cost, &variable) in flat(self.costs).iter().zip(&*self.free) {
            prices[variable.wrapping_sub(cells).min(last)] = if cost > 0.0 { cost } else { 0.0 };
        }
        prices[last] = 0.0;
    }
}
