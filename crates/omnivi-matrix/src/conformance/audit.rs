//! Checks of one answer, from the definitions and in 106-bit arithmetic. They share no code with the
//! solvers' own, and catch an answer that was filled in for another game.

use qd::Quad;

use crate::{Cce, Matrix, Nash};

/// How far a sum of probabilities, or a reported figure as a share of the range, may be off.
const ROUNDING: f64 = 1e-12;

/// Checks that `answer` solves `game` and reports its value and gap truly.
///
/// Returns the gap as a share of the payoff range, or what is wrong.
pub fn audit_nash(game: Matrix<'_>, answer: &Nash, tolerance: f64) -> Result<f64, String> {
    let (m, n) = (game.rows(), game.columns());
    distribution("player 1's strategy", answer.row(), m)?;
    distribution("player 2's strategy", answer.column(), n)?;
    let lower = (0..n).map(|j| mean(game, answer.row(), |i| game.row(i)[j])).fold(f64::INFINITY, f64::min);
    let upper = (0..m).map(|i| mean(game, answer.column(), |j| game.row(i)[j])).fold(0.0, f64::max);
    let value = game.low() + 0.5 * (lower + upper) * game.range();
    agree("value", answer.value(), value, game.range())?;
    agree("gap", answer.gap(), (upper - lower).max(0.0) * game.range(), game.range())?;
    bounded("gap", upper - lower, tolerance)
}

/// Checks that `answer` is a CCE and reports its marginals and violation truly.
///
/// Returns the largest gain as a share of its player's payoff range, or what is wrong.
pub fn audit_cce(first: Matrix<'_>, second: Matrix<'_>, answer: &Cce, tolerance: f64) -> Result<f64, String> {
    first.check_shape(second, "player 2's matrix").map_err(|error| error.to_string())?;
    let (m, n, joint) = (first.rows(), first.columns(), answer.joint());
    distribution("the joint distribution", joint, m * n)?;
    distribution("player 1's marginal", answer.row(), m)?;
    distribution("player 2's marginal", answer.column(), n)?;
    for (i, &marginal) in answer.row().iter().enumerate() {
        agree("marginal of a row", marginal, joint[i * n..][..n].iter().sum(), 1.0)?;
    }
    for (j, &marginal) in answer.column().iter().enumerate() {
        agree("marginal of a column", marginal, joint[j..].iter().step_by(n).sum(), 1.0)?;
    }
    let row = (0..m).map(|k| mean(first, joint, |cell| first.row(k)[cell % n])).fold(0.0, f64::max);
    let column = (0..n).map(|l| mean(second, joint, |cell| second.row(cell / n)[l])).fold(0.0, f64::max);
    let gain = |best: f64, own: Matrix<'_>| (best - mean(own, joint, |cell| own.entries()[cell])).max(0.0);
    let (one, two) = (gain(row, first), gain(column, second));
    let violation = (one * first.range()).max(two * second.range());
    agree("violation", answer.violation(), violation, first.range().max(second.range()))?;
    bounded("violation", one.max(two), tolerance)
}

/// The mean of some payoffs of `game`, on the scale on which they run from 0 to 1.
fn mean(game: Matrix<'_>, weights: &[f64], payoff: impl Fn(usize) -> f64) -> f64 {
    let (mut sum, mut total) = (Quad::ZERO, Quad::ZERO);
    for (index, &weight) in
        weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0 && game.range() > 0.0)
    {
        sum += Quad::from_f64((payoff(index) - game.low()) / game.range()) * Quad::from_f64(weight);
        total += Quad::from_f64(weight);
    }
    if total.0 > 0.0 { (sum / total).0 } else { 0.0 }
}

fn distribution(name: &str, probabilities: &[f64], count: usize) -> Result<(), String> {
    let sum: f64 = probabilities.iter().sum();
    if probabilities.len() == count
        && probabilities.iter().all(|&p| p >= 0.0)
        && (sum - 1.0).abs() <= ROUNDING
    {
        return Ok(());
    }
    Err(format!("{name} is not a distribution over {count} choices: {probabilities:?}"))
}

fn agree(name: &str, reported: f64, actual: f64, range: f64) -> Result<(), String> {
    let allowed = ROUNDING * range + 2.0 * (actual.abs().next_up() - actual.abs());
    if (reported - actual).abs() <= allowed {
        return Ok(());
    }
    Err(format!("the {name} is reported as {reported:e}, but is {actual:e}"))
}

fn bounded(name: &str, share: f64, tolerance: f64) -> Result<f64, String> {
    if share <= tolerance + 4.0 * f64::EPSILON {
        return Ok(share.max(0.0));
    }
    Err(format!("the {name} is {share:.2e} of the payoff range, and the tolerance is {tolerance:.2e}"))
}
