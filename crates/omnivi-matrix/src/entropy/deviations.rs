//! What some fixed actions gain in each cell, as a linear map that is never stored.

use super::real::Real;
use crate::Matrix;

/// Row k gains A[k, j] − A[i, j] in cell (i, j), and column l gains B[i, l] − B[i, j].
/// Actions are numbered rows first, and payoffs are scaled into [0, 1].
pub(super) struct Deviations<'a, R> {
    m: usize,
    n: usize,
    first: Vec<R>,
    second: Vec<R>,
    actions: &'a [usize],
}

impl<'a, R: Real> Deviations<'a, R> {
    pub(super) fn new(first: Matrix<'_>, second: Matrix<'_>, actions: &'a [usize]) -> Self {
        let scaled = |matrix: Matrix<'_>| matrix.units().map(R::of).collect();
        Self { m: first.rows(), n: first.columns(), first: scaled(first), second: scaled(second), actions }
    }

    /// For each cell, the sum over the actions of price × gain.
    pub(super) fn price(&self, prices: &[R]) -> Vec<R> {
        let zero = R::of(0.0);
        let (mut by_row, mut by_column, mut totals) = (vec![zero; self.m], vec![zero; self.n], [zero; 2]);
        for (&action, &price) in self.actions.iter().zip(prices) {
            let (player, payoffs) = self.payoffs(action);
            let sums = if player == 0 { &mut by_column } else { &mut by_row };
            sums.iter_mut().zip(payoffs).for_each(|(sum, payoff)| *sum = *sum + price * payoff);
            totals[player] = totals[player] + price;
        }
        self.each_cell(|cell, i, j| {
            by_column[j] - totals[0] * self.first[cell] + by_row[i] - totals[1] * self.second[cell]
        })
    }

    /// For each action, the sum over the cells of weight × gain.
    pub(super) fn gains(&self, weights: &[R]) -> Vec<R> {
        let (mut rows, mut columns) = (Vec::with_capacity(self.m), vec![R::of(0.0); self.n]);
        for row in weights.chunks_exact(self.n) {
            rows.push(R::total(row.iter().copied()));
            columns.iter_mut().zip(row).for_each(|(sum, &weight)| *sum = *sum + weight);
        }
        let earned = [&self.first, &self.second].map(|payoffs| dot(payoffs.iter().copied(), weights));
        let gain = |&action: &usize| {
            let (player, payoffs) = self.payoffs(action);
            dot(payoffs, [&columns, &rows][player]) - earned[player]
        };
        self.actions.iter().map(gain).collect()
    }

    /// The covariance of the actions' gains under `joint`, row by row.
    pub(super) fn covariance(&self, joint: &[R]) -> Vec<R> {
        let with = |(&action, mean): (&usize, R)| {
            self.gains(&self.each_cell(|cell, i, j| {
                let gain = match action.checked_sub(self.m) {
                    None => self.first[action * self.n + j] - self.first[cell],
                    Some(column) => self.second[i * self.n + column] - self.second[cell],
                };
                joint[cell] * (gain - mean)
            }))
        };
        self.actions.iter().zip(self.gains(joint)).flat_map(with).collect()
    }

    /// Whose action this is, from 0, and its payoff against each action of the other player.
    fn payoffs(&self, action: usize) -> (usize, impl Iterator<Item = R>) {
        let (player, payoffs, step) = match action.checked_sub(self.m) {
            None => (0, &self.first[action * self.n..][..self.n], 1),
            Some(column) => (1, &self.second[column..], self.n),
        };
        (player, payoffs.iter().step_by(step).copied())
    }

    fn each_cell(&self, of: impl Fn(usize, usize, usize) -> R) -> Vec<R> {
        let mut values = Vec::with_capacity(self.m * self.n);
        for i in 0..self.m {
            values.extend((0..self.n).map(|j| of(i * self.n + j, i, j)));
        }
        values
    }
}

fn dot<R: Real>(values: impl Iterator<Item = R>, weights: &[R]) -> R {
    R::total(values.zip(weights).map(|(value, &weight)| value * weight))
}
