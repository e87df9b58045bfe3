//! The default solver: a dense simplex whose answers are checked, and repaired if they fail.

mod precise;

use crate::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, Result, Selection};

/// The default solver: a dense simplex, exact to [`TOLERANCE`](crate::TOLERANCE).
///
/// It holds only scratch memory, so a new one or a clone costs nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simplex {}

impl Simplex {
    /// A solver that has not yet taken any memory.
    pub fn new() -> Self {
        Self::default()
    }
}

impl NashSolver for Simplex {
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        for i in 0..game.rows() {
            let row = game.row(i);
            let j = (0..row.len()).fold(0, |least, j| if row[j] < row[least] { j } else { least });
            if (0..game.rows()).all(|other| game.row(other)[j] <= row[j]) {
                answer.set_saddle(game, i, j);
                return Ok(());
            }
        }
        precise::nash(game, answer)
    }
}

impl CceSolver for Simplex {
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        by.check(first, second)?;
        if !self.supports(by) {
            return Err(Error::Unsupported("the simplex cannot select by entropy".into()));
        }
        precise::cce(first, second, by, answer)
    }

    fn supports(&self, selection: Selection<'_>) -> bool {
        selection != Selection::MaxEntropy
    }
}
