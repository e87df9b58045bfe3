//! The answer to a zero-sum game, and the check of it.

use crate::error::within;
use crate::probability::{normalise, set_pure};
use crate::{Matrix, Result};

/// A pair of optimal strategies of a zero-sum game, with the evidence that they are.
///
/// Solvers write into it, so that one answer serves many games without allocating. It is empty, with
/// a NaN value and an infinite gap, before the first solve and after a failed one.
#[derive(Clone, Debug, PartialEq)]
pub struct Nash {
    pub(crate) row: Vec<f64>,
    pub(crate) column: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) gap: f64,
}

impl Nash {
    /// An empty answer.
    pub const fn new() -> Self {
        Self { row: Vec::new(), column: Vec::new(), value: f64::NAN, gap: f64::INFINITY }
    }

    /// The value to player 1: midway between what the two strategies secure, so within half the gap.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Player 1's probability of each row.
    #[inline]
    pub fn row(&self) -> &[f64] {
        &self.row
    }

    /// Player 2's probability of each column.
    #[inline]
    pub fn column(&self) -> &[f64] {
        &self.column
    }

    /// The duality gap, in units of payoff: the best reply to `column` minus the best reply to `row`.
    #[inline]
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// Checks two strategies against `game` and stores them. This is how any solver gives its answer.
    ///
    /// The weights are scaled to sum to 1, and negative rounding errors become 0.
    ///
    /// # Errors
    /// If they are not strategies of `game`, or their gap is over `tolerance` times its payoff range.
    pub fn set(&mut self, game: Matrix<'_>, row: &[f64], column: &[f64], tolerance: f64) -> Result<()> {
        self.try_set(game, row, column, tolerance).inspect_err(|_| self.clear())
    }

    /// Empties the answer, so that a warm solve from it is a cold one. The memory is kept.
    pub fn clear(&mut self) {
        self.row.clear();
        self.column.clear();
        (self.value, self.gap) = (f64::NAN, f64::INFINITY);
    }

    fn try_set(&mut self, game: Matrix<'_>, row: &[f64], column: &[f64], tolerance: f64) -> Result<()> {
        let (m, n) = (game.rows(), game.columns());
        normalise("player 1's strategy", row, m, &mut self.row)?;
        normalise("player 2's strategy", column, n, &mut self.column)?;
        let against_row = |j| self.row.iter().enumerate().map(|(i, x)| x * game.unit(i, j)).sum();
        let against_column = |i| self.column.iter().enumerate().map(|(j, y)| y * game.unit(i, j)).sum();
        let lower = (0..n).map(against_row).fold(f64::INFINITY, f64::min);
        let upper = (0..m).map(against_column).fold(0.0, f64::max);
        let gap = (upper - lower).max(0.0);
        self.value = game.low() + 0.5 * (lower + upper) * game.range();
        self.gap = gap * game.range();
        within(gap, tolerance)
    }

    /// Stores a cell that is the least of its row and the greatest of its column.
    #[inline]
    pub(crate) fn set_saddle(&mut self, game: Matrix<'_>, row: usize, column: usize) {
        set_pure(&mut self.row, game.rows(), row);
        set_pure(&mut self.column, game.columns(), column);
        (self.value, self.gap) = (game.row(row)[column], 0.0);
    }
}

impl Default for Nash {
    fn default() -> Self {
        Self::new()
    }
}
