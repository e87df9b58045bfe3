//! The condensed tableau of: minimise v subject to Ay + s = v, Σy = 1, and y, s ≥ 0.
//!
//! Variables 0..n are player 2's probabilities y, and the rest are the slacks s, whose reduced costs
//! are player 1's probabilities. Each of the m rows reads `basic = value − Σ entry × free`, with its
//! value in every lane from n on. Row m holds the reduced costs, and row m + 1 is spare.
//!
//! Columns are stored in strips of `W` blocks, so that a pivot streams through memory once with its
//! row in registers, and finds the steepest edge on the way.

use super::{WIDE, strips};
use crate::Matrix;
use crate::simd::{Block, Lanes, flat, flat_mut, room_for, scratch, winner};
use crate::simplex::{Rule, Simplex};

pub(super) struct Tableau<'a, V, const W: usize> {
    pub(super) m: usize,
    pub(super) n: usize,
    pub(super) rule: Rule,
    /// Strip after strip, each of m + 2 rows.
    pub(super) cells: &'a mut [[Block; W]],
    /// The variable of each row, and of each column.
    pub(super) basic: &'a mut [usize],
    pub(super) free: &'a mut [usize],
    /// A copy of the pivot column in a wide game, and at the end the solution.
    numbers: &'a mut [f64],
    /// How much each column is worth entering, tagged with its index and reduced to one block.
    scores: V,
}

/// What a pivot is for, which decides what it keeps up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// The hint chooses the next column, so no edge is measured.
    Forced,
    /// The spare row chooses the next column.
    Dual,
    /// The steepest edge is the next column.
    Primal,
}

impl<'a, V: Lanes, const W: usize> Tableau<'a, V, W> {
    /// The basis in which player 2 plays `column` and `row` sets the value. It is feasible if `row`
    /// is a best reply. It holds only differences of payoffs, so an offset costs no digits.
    #[inline(always)]
    pub(super) fn new(
        memory: &'a mut Simplex,
        game: &Matrix<'_>,
        row: usize,
        column: usize,
        rule: &Rule,
    ) -> Self {
        let (m, n) = (game.rows(), game.columns());
        let cells = scratch(&mut memory.blocks, strips::<W>(n) * (m + 2) * W).as_chunks_mut::<W>().0;
        let (scale, one) = (V::splat(1.0 / game.range()), V::splat(1.0));
        let corner = game.row(row)[column];
        let mut scores = V::zero();
        for strip in 0..strips::<W>(n) {
            let rows = &mut cells[strip * (m + 2)..][..m + 2];
            let (mut base, mut unit, mut lengths) = ([V::zero(); W], [V::zero(); W], [one; W]);
            for w in 0..W {
                base[w] = V::part(game.row(row), strip * W + w, 0.0);
                unit[w] = V::select(V::lane(column, strip * W + w), V::splat(-1.0), V::zero());
            }
            for (i, out) in rows[..m].iter_mut().enumerate() {
                let payoffs = game.row(i);
                let value = V::splat(corner - payoffs[column]);
                for w in 0..W {
                    let entry =
                        (V::part(payoffs, strip * W + w, 0.0) - base[w] + value).mul_add(scale, unit[w]);
                    lengths[w] = entry.mul_add(entry, lengths[w]);
                    out[w] = entry.block();
                }
            }
            for w in 0..W {
                let cost = (base[w] - V::splat(corner)) * scale - unit[w];
                // An infinite cost keeps the lanes of the values from ever entering.
                let cost = V::select(V::first(n, strip * W + w), cost, V::splat(f64::INFINITY));
                rows[row][w] = (one + unit[w]).block();
                rows[m][w] = cost.block();
                scores = scores.max(score::<V, W>(cost, lengths[w], rule, n, strip * W + w));
            }
        }
        let variables = scratch(&mut memory.variables, n + m);
        variables.iter_mut().enumerate().for_each(|(index, variable)| *variable = index);
        let (free, basic) = variables.split_at_mut(n);
        (free[column], basic[row]) = (n + row, column);
        let numbers = scratch(&mut memory.numbers, 2 * (m + n));
        Self { m, n, rule: *rule, cells, basic, free, numbers, scores }
    }

    /// The primal simplex. It stops at the optimum, or when it makes no more sense to go on.
    #[inline(always)]
    pub(super) fn optimise(&mut self) {
        for _ in 0..20 + 10 * (self.m + self.n) {
            let Some(column) = winner(self.scores.greatest(), room_for(self.n)) else { return };
            let Some(row) = self.leaving(column).filter(|_| column < self.n) else { return };
            self.pivot(row, column, Phase::Primal);
        }
    }

    /// The row whose value reaches 0 first as `column` grows.
    #[inline(always)]
    fn leaving(&self, column: usize) -> Option<usize> {
        let room = room_for(self.m);
        let mut best = 0;
        for (i, (entry, value)) in self.column(column).zip(self.column(self.n)).enumerate() {
            let value = if value > 0.0 { value } else { 0.0 };
            // The division need not wait for the choice of the column.
            let rate = (entry - self.rule.pivot) * (1.0 / (value + self.rule.slack));
            // Positive numbers are in the order of their bits.
            best = best.max((rate.to_bits() & !room | i as u64).cast_signed());
        }
        winner(f64::from_bits(best.cast_unsigned()), room)
    }

    /// Exchanges the variables of `row` and `column`.
    #[inline(always)]
    pub(super) fn pivot(&mut self, row: usize, column: usize, phase: Phase) {
        let (m, one) = (self.m, V::splat(1.0));
        let height = m + 1 + usize::from(phase == Phase::Dual);
        let inverse = V::splat(1.0 / self.at(row, column));
        if W == WIDE {
            // Clearing the column here leaves the registers that its masks would take.
            let rows = &mut self.cells[column / (8 * W) * (m + 2)..][..height];
            for (factor, row) in self.numbers.iter_mut().zip(rows) {
                *factor = std::mem::take(&mut flat_mut(row)[column % (8 * W)]);
            }
        }
        self.scores = V::zero();
        for strip in 0..strips::<W>(self.n) {
            let rows = &mut self.cells[strip * (m + 2)..][..height];
            let (mut pivots, mut here, mut lengths) = ([one; W], [V::mask(0); W], [one; W]);
            for w in 0..W {
                here[w] = V::lane(column, strip * W + w);
                pivots[w] = V::select(here[w], one, V::load(&rows[row][w])) * inverse;
                lengths[w] = pivots[w].mul_add(pivots[w], one);
            }
            // Last to first, since the next choice waits for the costs.
            for (out, &factor) in rows.iter_mut().zip(&self.numbers[..height]).rev() {
                let factor = V::splat(if W == WIDE { factor } else { flat(out)[column % (8 * W)] });
                for w in 0..W {
                    let entry = V::load(&out[w]);
                    let entry = if W == WIDE { entry } else { V::select(here[w], V::zero(), entry) };
                    let entry = entry.sub_mul(factor, pivots[w]);
                    if phase == Phase::Primal {
                        lengths[w] = entry.mul_add(entry, lengths[w]);
                    }
                    out[w] = entry.block();
                }
            }
            for w in 0..W {
                rows[row][w] = pivots[w].block();
                let cost = V::load(&rows[m][w]);
                self.scores =
                    self.scores.max(score::<V, W>(cost, lengths[w], &self.rule, self.n, strip * W + w));
            }
        }
        std::mem::swap(&mut self.basic[row], &mut self.free[column]);
    }

    /// The weights of player 1's rows and of player 2's columns, rounding errors and all.
    #[inline(always)]
    pub(super) fn strategies(self) -> (&'a [f64], &'a [f64]) {
        let (m, n) = (self.m, self.n);
        let (values, costs) = self.numbers.split_at_mut(m + n);
        for (&variable, row) in self.basic.iter().zip(&self.cells[(strips::<W>(n) - 1) * (m + 2)..]) {
            (values[variable], costs[variable]) = (flat(row)[n % (8 * W)], 0.0);
        }
        for (j, &variable) in self.free.iter().enumerate() {
            let strip = if W == WIDE { j / (8 * W) } else { 0 };
            (values[variable], costs[variable]) = (0.0, flat(&self.cells[strip * (m + 2) + m])[j % (8 * W)]);
        }
        (&costs[n..], &values[..n])
    }

    #[inline(always)]
    pub(super) fn at(&self, row: usize, column: usize) -> f64 {
        flat(&self.strip_of(column)[row])[column % (8 * W)]
    }

    /// The entries of `column` in the m rows of the constraints.
    #[inline(always)]
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.strip_of(column)[..self.m].iter().map(move |row| flat(row)[column % (8 * W)])
    }

    #[inline(always)]
    fn strip_of(&self, column: usize) -> &[[Block; W]] {
        if W == WIDE { &self.cells[column / (8 * W) * (self.m + 2)..] } else { self.cells }
    }
}

/// Positive where a column improves the objective, and greatest for the steepest edge. The smallest
/// games take the most negative cost: there the lengths cost more time than they save in pivots.
#[inline(always)]
fn score<V: Lanes, const W: usize>(cost: V, length: V, rule: &Rule, n: usize, block: usize) -> V {
    let gain = (V::splat(-rule.negative) - cost).max(V::zero());
    let score = if W == 1 { gain } else { gain * gain / length };
    score.tag(room_for(n), 8 * block)
}
