//! What each fixed action gains in each cell, as a linear map that is never stored.

use super::real::Real;
use crate::Matrix;

/// Row k gains A[k, j] − A[i, j] in cell (i, j), and column l gains B[i, l] − B[i, j].
/// Rows come first in a list of actions, and payoffs are scaled into [0, 1].
pub(super) struct Deviations<R> {
    m: usize,
    n: usize,
    first: Vec<R>,
    second: Vec<R>,
}

impl<R: Real> Deviations<R> {
    pub(super) fn new(first: Matrix<'_>, second: Matrix<'_>) -> Self {
        let (m, n) = (first.rows(), first.columns());
        let scaled = |matrix: Matrix<'_>| matrix.units().map(R::of).collect();
        Self { m, n, first: scaled(first), second: scaled(second) }
    }

    /// For each cell, the sum over the actions of price × gain.
    pub(super) fn price(&self, prices: &[R]) -> Vec<R> {
        let (of_rows, of_columns) = prices.split_at(self.m);
        let [by_row, by_column] = self.mix([&self.second, &self.first], of_rows, of_columns);
        let [rows, columns] = [of_rows, of_columns].map(|prices| R::total(prices.iter().copied()));
        let price = |(cell, i, j): (usize, usize, usize)| {
            by_column[j] - rows * self.first[cell] + by_row[i] - columns * self.second[cell]
        };
        self.cells().map(price).collect()
    }

    /// For each action, the sum over the cells of weight × gain.
    pub(super) fn gains(&self, weights: &[R]) -> Vec<R> {
        let zero = R::of(0.0);
        let (mut rows, mut columns, mut earned) = (vec![zero; self.m], vec![zero; self.n], [zero; 2]);
        for (cell, i, j) in self.cells() {
            let weight = weights[cell];
            (rows[i], columns[j]) = (rows[i] + weight, columns[j] + weight);
            earned = [earned[0] + weight * self.first[cell], earned[1] + weight * self.second[cell]];
        }
        let [of_rows, of_columns] = self.mix([&self.first, &self.second], &rows, &columns);
        of_rows
            .iter()
            .map(|&sum| sum - earned[0])
            .chain(of_columns.iter().map(|&sum| sum - earned[1]))
            .collect()
    }

    /// The covariance of the actions' gains under `joint`, row by row.
    pub(super) fn covariance(&self, joint: &[R]) -> Vec<R> {
        let mut covariance = Vec::with_capacity((self.m + self.n).pow(2));
        for (action, mean) in self.gains(joint).into_iter().enumerate() {
            let weigh = |(cell, i, j): (usize, usize, usize)| {
                let gain = match action.checked_sub(self.m) {
                    None => self.first[action * self.n + j] - self.first[cell],
                    Some(column) => self.second[i * self.n + column] - self.second[cell],
                };
                joint[cell] * (gain - mean)
            };
            covariance.extend(self.gains(&self.cells().map(weigh).collect::<Vec<_>>()));
        }
        covariance
    }

    /// The first matrix times `columns`, and `rows` times the second.
    fn mix(&self, matrices: [&[R]; 2], rows: &[R], columns: &[R]) -> [Vec<R>; 2] {
        let (mut by_row, mut by_column) = (vec![R::of(0.0); self.m], vec![R::of(0.0); self.n]);
        for (cell, i, j) in self.cells() {
            by_row[i] = by_row[i] + matrices[0][cell] * columns[j];
            by_column[j] = by_column[j] + rows[i] * matrices[1][cell];
        }
        [by_row, by_column]
    }

    fn cells(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let n = self.n;
        (0..self.m).flat_map(move |i| (0..n).map(move |j| (i * n + j, i, j)))
    }
}
