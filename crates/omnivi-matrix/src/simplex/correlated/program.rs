//! The linear program of a CCE, whose mn columns are worked out when needed and never stored.
//!
//! Maximise the mean worth over distributions σ on the cells, such that no fixed action gains. With
//! payoffs A and B scaled into [0, 1], the column of cell (i, j) holds A[k, j] − A[i, j] for each row
//! k, then B[i, l] − B[i, j] for each column l, then a 1 for Σσ = 1.

use std::marker::PhantomData;

use super::pure::{above, worth};
use super::{Game, reciprocal};
use crate::Cce;
use crate::simd::{Block, Lanes, flat, flat_mut};
use crate::simplex::jitter;

/// Tied worths are pulled apart by up to this much, or the dual simplex would stall among them.
const TIE_BREAK: f64 = 1e-10;
/// The same where any CCE will do, and the worth is only a guide.
const FREE_TIE_BREAK: f64 = 1e-3;

static JITTER: [Block; 256] = {
    let (mut table, mut index) = ([Block([0.0; 8]); 256], 0);
    while index < 8 * table.len() {
        table[index / 8].0[index % 8] = jitter(index);
        index += 1;
    }
    table
};

/// Each table has m rows of `width` blocks, and a cell's number is its place in such a table.
pub(super) struct Program<'a, V> {
    pub(super) m: usize,
    pub(super) n: usize,
    pub(super) width: usize,
    pub(super) first: &'a [Block],
    pub(super) second: &'a [Block],
    /// With ties broken, and minus infinity past the end of a row.
    pub(super) worth: &'a [Block],
    /// Whether any CCE will do.
    pub(super) any: bool,
    /// Room for one row.
    line: &'a mut [Block],
    lanes: PhantomData<V>,
}

impl<'a, V: Lanes> Program<'a, V> {
    /// The memory that a game needs.
    #[inline(always)]
    pub(super) fn blocks(m: usize, n: usize) -> usize {
        (3 * m + 1) * n.div_ceil(8)
    }

    #[inline(always)]
    pub(super) fn new(memory: &'a mut [Block], game: &Game<'_>) -> Self {
        let (m, n) = (game.first.rows(), game.first.columns());
        let width = n.div_ceil(8);
        let (first, rest) = memory.split_at_mut(m * width);
        let (second, rest) = rest.split_at_mut(m * width);
        let (worths, line) = rest.split_at_mut(m * width);
        let scales = [V::splat(reciprocal(game.first.range())), V::splat(reciprocal(game.second.range()))];
        let objective = game.objective();
        let any = matches!(game.by, crate::Selection::Any);
        let mut tie_break = if any { FREE_TIE_BREAK } else { TIE_BREAK };
        for i in 0..m {
            for block in 0..width {
                let at = i * width + block;
                first[at] = (above::<V>(&game.first, i, block) * scales[0]).block();
                second[at] = (above::<V>(&game.second, i, block) * scales[1]).block();
                let worth = V::load(&JITTER[at % JITTER.len()])
                    .mul_add(V::splat(tie_break), worth::<V>(&objective, i, block));
                worths[at] = V::select(V::first(n, block), worth, V::splat(f64::NEG_INFINITY)).block();
                // A large game goes through the table many times, and must not get the same numbers.
                if (at + 1) % JITTER.len() == 0 {
                    tie_break *= 0.9999;
                }
            }
        }
        Self { m, n, width, first, second, worth: worths, any, line, lanes: PhantomData }
    }

    /// The row and column of a cell.
    #[inline(always)]
    pub(super) fn place(&self, cell: usize) -> (usize, usize) {
        (cell / (8 * self.width), cell % (8 * self.width))
    }

    /// Writes the column of `cell`.
    #[inline(always)]
    pub(super) fn column(&self, cell: usize, out: &mut [f64]) {
        let (m, n, (i, j)) = (self.m, self.n, self.place(cell));
        let (first, second) = (flat(self.first), flat(self.second));
        for (k, out) in out[..m].iter_mut().enumerate() {
            *out = first[k * 8 * self.width + j] - first[cell];
        }
        for (out, payoff) in out[m..m + n].iter_mut().zip(&second[i * 8 * self.width..]) {
            *out = payoff - second[cell];
        }
        out[m + n] = 1.0;
    }

    /// Multiplies `prices`, one for each constraint, with every cell's column: O(mn) in all.
    #[inline(always)]
    pub(super) fn price(&mut self, prices: &[f64], out: &mut [Block]) {
        let (m, n, width) = (self.m, self.n, self.width);
        let (of_rows, of_columns) = (&prices[..m], &prices[m..m + n]);
        let (mut rows_total, mut columns_total) = (0.0, V::zero());
        for block in 0..width {
            let mut sum = V::splat(prices[m + n]);
            rows_total = 0.0;
            for (k, &price) in of_rows.iter().enumerate() {
                sum = V::load(&self.first[k * width + block]).mul_add(V::splat(price), sum);
                rows_total += price;
            }
            self.line[block] = sum.block();
            columns_total = columns_total + V::part(of_columns, block, 0.0);
        }
        let (rows_total, columns_total) = (V::splat(rows_total), V::splat(columns_total.sum()));
        for i in 0..m {
            let (first, second) = (&self.first[i * width..][..width], &self.second[i * width..][..width]);
            let mixed = V::splat(dot::<V>(second, of_columns));
            for (block, out) in out[i * width..][..width].iter_mut().enumerate() {
                let sum = (V::load(&self.line[block]) + mixed).sub_mul(rows_total, V::load(&first[block]));
                *out = sum.sub_mul(columns_total, V::load(&second[block])).block();
            }
        }
    }

    /// The cell of the greatest worth.
    #[inline(always)]
    pub(super) fn best(&self) -> usize {
        let mut top = V::zero();
        for worth in self.worth {
            top = top.max(V::load(worth));
        }
        let (top, mut best) = (V::splat(top.greatest()), 0);
        for (block, worth) in self.worth.iter().enumerate() {
            let lanes = V::bits(V::load(worth).at_least(top));
            best = std::hint::select_unpredictable(
                lanes != 0,
                8 * block + lanes.trailing_zeros() as usize,
                best,
            );
        }
        best
    }

    /// How far the mean worth of `joint` is under a bound on every CCE's, which any non-negative
    /// `prices` of the constraints give. It rests on the game alone, not on the pivots.
    #[inline(always)]
    pub(super) fn shortfall(&mut self, joint: &[f64], prices: &[f64], table: &mut [Block]) -> f64 {
        self.price(prices, table);
        let (mut bound, mut mean) = (V::zero(), V::zero());
        for i in 0..self.m {
            for block in 0..self.width {
                let worth = V::load(&self.worth[i * self.width + block]);
                bound = bound.max(worth - V::load(&table[i * self.width + block]));
                mean =
                    V::part(&joint[i * self.n..][..self.n], block, 0.0).mul_add(worth.max(V::zero()), mean);
            }
        }
        bound.greatest() - mean.sum()
    }

    /// Fills in the marginals and the violation of `answer`, and the gain of each fixed action.
    /// Returns the largest gain as a share of its player's range, or infinity if there is no distribution.
    #[inline(always)]
    pub(super) fn check(&mut self, game: &Game<'_>, answer: &mut Cce, gains: &mut [f64]) -> f64 {
        let (m, n, width) = (self.m, self.n, self.width);
        answer.row.resize(m, 0.0);
        answer.column.resize(n, 0.0);
        self.line.fill(Block::default());
        let mut earned = [V::zero(); 2];
        for (i, (joint, marginal)) in answer.joint.chunks_exact(n).zip(&mut answer.row).enumerate() {
            let mut sum = V::zero();
            for (block, column) in self.line.iter_mut().enumerate() {
                let joint = V::part(joint, block, 0.0);
                sum = sum + joint;
                *column = (V::load(column) + joint).block();
                earned[0] = joint.mul_add(V::load(&self.first[i * width + block]), earned[0]);
                earned[1] = joint.mul_add(V::load(&self.second[i * width + block]), earned[1]);
            }
            *marginal = sum.sum();
        }
        answer.column.copy_from_slice(&flat(self.line)[..n]);
        let earned = [earned[0].sum(), earned[1].sum()];
        for (gain, payoffs) in gains.iter_mut().zip(self.first.chunks_exact(width)) {
            *gain = dot::<V>(payoffs, &answer.column) - earned[0];
        }
        for (block, out) in self.line.iter_mut().enumerate() {
            let mut gain = V::splat(-earned[1]);
            for (i, &x) in answer.row.iter().enumerate() {
                gain = V::load(&self.second[i * width + block]).mul_add(V::splat(x), gain);
            }
            *out = gain.block();
        }
        gains[m..m + n].copy_from_slice(&flat_mut(self.line)[..n]);
        let largest =
            |gains: &[f64]| gains.iter().fold(0.0, |most, &gain| if gain > most { gain } else { most });
        let worst = [largest(&gains[..m]), largest(&gains[m..m + n])];
        answer.violation = (worst[0] * game.first.range()).max(worst[1] * game.second.range());
        let total: f64 = answer.row.iter().sum();
        if (total - 1.0).abs() < 1e-12 { worst[0].max(worst[1]) } else { f64::INFINITY }
    }
}

#[inline(always)]
fn dot<V: Lanes>(blocks: &[Block], values: &[f64]) -> f64 {
    let mut sum = V::zero();
    for (index, block) in blocks.iter().enumerate() {
        sum = V::load(block).mul_add(V::part(values, index, 0.0), sum);
    }
    sum.sum()
}
