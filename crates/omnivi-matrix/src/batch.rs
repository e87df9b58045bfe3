//! Many games at once, across the threads of rayon's current pool.
//!
//! ```
//! use omnivi_matrix::{Matrix, Nash, Simplex, batch};
//!
//! let payoffs = [1.0, 0.0, 0.0, 1.0, 3.0, 0.0, 0.0, 1.0];
//! let games = payoffs.chunks(4).map(|game| Matrix::new(2, 2, game)).collect::<Result<Vec<_>, _>>()?;
//! let mut answers = vec![Nash::new(); games.len()];
//! batch::nash(&Simplex::new(), &games, &mut answers)?;
//! assert!((answers[1].value() - 0.75).abs() < 1e-12);
//! # Ok::<(), omnivi_matrix::Error>(())
//! ```
//!
//! The answers are those of one call for each game, at any number of threads. If some games fail, the
//! others are still solved, and the error is an [`Error::InBatch`] for the first.

use rayon::prelude::*;

use crate::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, Result, Selection};

/// A thread takes about this many cells at a time, so that handing them out costs little.
const CELLS_A_TASK: usize = 4096;

/// Solves each zero-sum game into the answer of the same index.
pub fn nash<S: NashSolver + Clone + Sync>(
    solver: &S,
    games: &[Matrix<'_>],
    answers: &mut [Nash],
) -> Result<()> {
    each(solver, games.len(), games.first(), answers, |solver, index, answer| {
        solver.nash(games[index], answer)
    })
}

/// As [`nash`], starting each game from what its answer holds.
pub fn nash_warm<S: NashSolver + Clone + Sync>(
    solver: &S,
    games: &[Matrix<'_>],
    answers: &mut [Nash],
) -> Result<()> {
    each(solver, games.len(), games.first(), answers, |solver, index, answer| {
        solver.nash_warm(games[index], answer)
    })
}

/// Finds a CCE of each pair of player 1's and player 2's matrices.
pub fn cce<S: CceSolver + Clone + Sync>(
    solver: &S,
    games: &[(Matrix<'_>, Matrix<'_>)],
    selection: Selection<'_>,
    answers: &mut [Cce],
) -> Result<()> {
    each(solver, games.len(), games.first().map(|game| &game.0), answers, |solver, index, answer| {
        solver.cce(games[index].0, games[index].1, selection, answer)
    })
}

/// As [`cce`], starting each game from what its answer holds.
pub fn cce_warm<S: CceSolver + Clone + Sync>(
    solver: &S,
    games: &[(Matrix<'_>, Matrix<'_>)],
    selection: Selection<'_>,
    answers: &mut [Cce],
) -> Result<()> {
    each(solver, games.len(), games.first().map(|game| &game.0), answers, |solver, index, answer| {
        solver.cce_warm(games[index].0, games[index].1, selection, answer)
    })
}

fn each<S: Clone + Sync, A: Send>(
    solver: &S,
    count: usize,
    typical: Option<&Matrix<'_>>,
    answers: &mut [A],
    solve: impl Fn(&mut S, usize, &mut A) -> Result<()> + Sync,
) -> Result<()> {
    if answers.len() != count {
        return Err(Error::Invalid(format!(
            "the batch has {count} games but room for {} answers",
            answers.len()
        )));
    }
    let size = CELLS_A_TASK.div_ceil(typical.map_or(1, |game| game.entries().len()));
    let task = |solver: &mut S, (task, answers): (usize, &mut [A])| {
        let outcomes = answers.iter_mut().zip(task * size..).map(|(answer, index)| {
            solve(solver, index, answer).map_err(|cause| Error::InBatch { index, cause: Box::new(cause) })
        });
        outcomes.fold(Ok(()), Result::and)
    };
    answers.par_chunks_mut(size).enumerate().map_init(|| solver.clone(), task).reduce(|| Ok(()), Result::and)
}
