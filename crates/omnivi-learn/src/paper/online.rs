//! Online play: one bound, which leans toward the learner's player, and no rounding.

use omnivi_env::Actions;
use omnivi_matrix::{Matrix, NashSolver, Result};

use super::stage::{Stage, check_answer};

/// The Nash equilibrium of the zero-sum game Q, as the product of its two strategies.
#[inline]
pub(super) fn nash(stage: &mut Stage, actions: Actions, q: &[f64], joint: &mut [f64]) -> Result<()> {
    stage.solver.nash(Matrix::new(actions.rows, actions.columns, q)?, &mut stage.nash)?;
    check_answer(stage.nash.row().len() * stage.nash.column().len(), joint.len())?;
    for (row, x) in joint.chunks_exact_mut(actions.columns).zip(stage.nash.row()) {
        row.iter_mut().zip(stage.nash.column()).for_each(|(probability, y)| *probability = x * y);
    }
    Ok(())
}

/// The first action with the greatest Q where player 1 moves, and with the least where player 2 does.
#[inline]
pub(super) fn max_or_min(actions: Actions, q: &[f64], joint: &mut [f64]) {
    let sign = if actions.columns == 1 { 1.0 } else { -1.0 };
    let best = (1..q.len()).fold(0, |best, next| if sign * q[next] > sign * q[best] { next } else { best });
    joint.fill(0.0);
    joint[best] = 1.0;
}
