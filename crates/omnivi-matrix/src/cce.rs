//! A coarse correlated equilibrium, and the check of it.

use crate::error::within;
use crate::probability::normalise;
use crate::{Matrix, Result};

/// A coarse correlated equilibrium: a distribution over cells that neither player would leave for
/// any one fixed action.
///
/// Solvers write into it, so that one answer serves many games without allocating. It is empty, with
/// an infinite violation, before the first solve and after a failed one.
#[derive(Clone, Debug, PartialEq)]
pub struct Cce {
    pub(crate) joint: Vec<f64>,
    pub(crate) row: Vec<f64>,
    pub(crate) column: Vec<f64>,
    pub(crate) violation: f64,
}

impl Cce {
    /// An empty answer.
    pub const fn new() -> Self {
        Self { joint: Vec::new(), row: Vec::new(), column: Vec::new(), violation: f64::INFINITY }
    }

    /// The probability of each cell, row by row.
    #[inline]
    pub fn joint(&self) -> &[f64] {
        &self.joint
    }

    /// Player 1's marginal probability of each row.
    #[inline]
    pub fn row(&self) -> &[f64] {
        &self.row
    }

    /// Player 2's marginal probability of each column.
    #[inline]
    pub fn column(&self) -> &[f64] {
        &self.column
    }

    /// The most that a player gains by a fixed action, in units of payoff; 0 if neither gains.
    #[inline]
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// The mean of one number for each cell, such as a player's payoffs.
    ///
    /// # Panics
    /// If the count of `values` is not that of the cells.
    #[inline]
    pub fn expect(&self, values: &[f64]) -> f64 {
        assert_eq!(values.len(), self.joint.len(), "one value is needed for each cell of the answer");
        self.joint.iter().zip(values).map(|(probability, value)| probability * value).sum()
    }

    /// Checks a distribution against a game and stores it. This is how any solver gives its answer.
    ///
    /// The weights are scaled to sum to 1, and negative rounding errors become 0.
    ///
    /// # Errors
    /// If the shapes differ, `joint` is not a distribution over the cells, or a player could gain
    /// more than `tolerance` times the range of their own payoffs.
    pub fn set(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        joint: &[f64],
        tolerance: f64,
    ) -> Result<()> {
        self.try_set(first, second, joint, tolerance).inspect_err(|_| self.clear())
    }

    /// Empties the answer, so that a warm solve from it is a cold one. The memory is kept.
    pub fn clear(&mut self) {
        self.joint.clear();
        self.row.clear();
        self.column.clear();
        self.violation = f64::INFINITY;
    }

    fn try_set(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        joint: &[f64],
        tolerance: f64,
    ) -> Result<()> {
        first.check_shape(second, "player 2's matrix")?;
        let (m, n) = (first.rows(), first.columns());
        normalise("the joint distribution", joint, m * n, &mut self.joint)?;
        self.row.clear();
        self.row.resize(m, 0.0);
        self.column.clear();
        self.column.resize(n, 0.0);
        let mut earned = [0.0; 2];
        for (cell, &probability) in self.joint.iter().enumerate().filter(|(_, p)| **p > 0.0) {
            let (i, j) = (cell / n, cell % n);
            self.row[i] += probability;
            self.column[j] += probability;
            earned[0] += probability * first.unit(i, j);
            earned[1] += probability * second.unit(i, j);
        }
        let of_row = |i| played(&self.column).map(|(j, y)| y * first.unit(i, j)).sum::<f64>() - earned[0];
        let of_column = |j| played(&self.row).map(|(i, x)| x * second.unit(i, j)).sum::<f64>() - earned[1];
        let gains = [(0..m).map(of_row).fold(0.0, f64::max), (0..n).map(of_column).fold(0.0, f64::max)];
        self.violation = (gains[0] * first.range()).max(gains[1] * second.range());
        within(gains[0].max(gains[1]), tolerance)
    }
}

impl Default for Cce {
    fn default() -> Self {
        Self::new()
    }
}

fn played(marginal: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    marginal.iter().copied().enumerate().filter(|&(_, probability)| probability > 0.0)
}
