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

/// Each table has m rows of `width` blocks, and a cell's number is its place in such a table.
pub(super) struct Program<'a, V> {
    pub(super) m: usize,
    pub(super) n: usize,
    pub(super) width: usize,
    first: &'a [Block],
    second: &'a [Block],
    pub(super) worth: &'a [Block],
    /// Whether the worth is only a guide, as it is when any CCE will do.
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
        for i in 0..m {
            for block in 0..width {
                first[i * width + block] = (above::<V>(&game.first, i, block) * scales[0]).block();
                second[i * width + block] = (above::<V>(&game.second, i, block) * scales[1]).block();
                worths[i * width + block] = worth::<V>(&objective, i, block).block();
            }
        }
        let any = matches!(game.by, crate::Selection::Any);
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

    /// The mean worth of a distribution.
    #[inline(always)]
    pub(super) fn mean_worth(&self, joint: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (worth, joint) in self.worth.chunks_exact(self.width).zip(joint.chunks_exact(self.n)) {
            sum += dot::<V>(worth, joint);
        }
        sum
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
