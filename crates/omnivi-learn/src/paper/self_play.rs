//! Self-play, the paper's offline setting: two bounds, and play chosen on their rounded values.

use omnivi_env::Actions;
use omnivi_matrix::{CceSolver, Matrix, Result, Selection};

use super::online::max_or_min;
use super::stage::{Stage, Tables, check_answer};

/// FIND_CCE: a CCE of the game in which player 1 maximises the upper Q and player 2 minimises the lower.
///
/// The solve is cold, so σ is a function of the rounded game alone, as the covering argument needs.
#[inline]
pub(super) fn find_cce(
    stage: &mut Stage,
    Actions { rows, columns }: Actions,
    [upper, lower]: Tables<'_>,
    joint: &mut [f64],
) -> Result<()> {
    stage.negated.clear();
    stage.negated.extend(lower.iter().map(|q| -q));
    let (first, second) = (Matrix::new(rows, columns, upper)?, Matrix::new(rows, columns, &stage.negated)?);
    stage.solver.cce(first, second, Selection::Any, &mut stage.cce)?;
    check_answer(stage.cce.joint().len(), joint.len())?;
    joint.copy_from_slice(stage.cce.joint());
    Ok(())
}

/// FIND_MAX of the upper Q where player 1 moves, and FIND_MIN of the lower Q where player 2 does.
#[inline]
pub(super) fn find_max_or_min(actions: Actions, [upper, lower]: Tables<'_>, joint: &mut [f64]) {
    max_or_min(actions, if actions.columns == 1 { upper } else { lower }, joint);
}
