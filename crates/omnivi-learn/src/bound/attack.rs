//! One player's best response to the other's policy, in one state.
//!
//! Both ends of a certificate are upper bounds on an attacker's *gain*: player 1's return, or for
//! player 2 its negative.

use omnivi_env::{Actions, Player, Policy, Range, State, TablePolicy};
use omnivi_matrix::{AnySolver, Matrix, Nash, NashSolver};

use super::rounding;
use crate::{Error, Result, Task};

/// How far from 1 the probabilities of a strategy may sum. They are then scaled to sum to 1.
const SUM_TOLERANCE: f64 = 1e-6;

/// Turns bounds on the gains of a state's joint actions into a bound on the state's.
pub(super) struct Attack<'a> {
    pub(super) task: &'a Task,
    pub(super) attacker: Player,
    /// Without one, the defender plays the minimax strategy of the bounds.
    pub(super) policy: Option<&'a dyn Policy>,
    pub(super) solver: AnySolver,
    /// Takes the defender's strategies.
    pub(super) record: Option<&'a mut TablePolicy>,
    nash: Nash,
    strategy: Vec<f64>,
    payoffs: Vec<f64>,
}

impl<'a> Attack<'a> {
    pub(super) fn new(task: &'a Task, attacker: Player, policy: Option<&'a dyn Policy>) -> Self {
        let (solver, nash) = (AnySolver::default(), Nash::new());
        Self { task, attacker, policy, solver, record: None, nash, strategy: Vec::new(), payoffs: Vec::new() }
    }

    /// The most that the attacker can gain from `step` on.
    pub(super) fn ceiling(&self, step: usize) -> f64 {
        most_gain(self.attacker, self.task.returns_from(step))
    }

    /// Bounds the gain in `state`, given `gain` for each joint action in row-major order.
    pub(super) fn most(
        &mut self,
        step: usize,
        state: &State,
        actions: Actions,
        mut gain: impl FnMut(usize) -> f64,
    ) -> Result<f64> {
        let (sign, defender) = (sign(self.attacker), self.attacker.other());
        self.payoffs.clear();
        if let Some(policy) = self.policy {
            read_strategy(self.task, policy, step, state, defender, actions, &mut self.strategy)?;
            let played = actions.iter().map(|action| self.strategy[action.of(defender)] > 0.0);
            self.payoffs
                .extend(played.enumerate().map(|(cell, is)| if is { sign * gain(cell) } else { 0.0 }));
        } else {
            self.payoffs.extend((0..actions.joint()).map(|cell| sign * gain(cell)));
            Matrix::new(actions.rows, actions.columns, &self.payoffs)
                .and_then(|game| self.solver.nash(game, &mut self.nash))
                .map_err(|error| self.task.failure(step, state, error))?;
            self.strategy.clear();
            self.strategy.extend(if defender == Player::One { self.nash.row() } else { self.nash.column() });
            normalise(&mut self.strategy);
        }
        if let (Some(record), Some(id)) = (&mut self.record, state.id()) {
            record.insert(Some(step), id, defender, &self.strategy);
        }
        let scale = self.payoffs.iter().fold(0.0, |scale, payoff| payoff.abs().max(scale));
        let (_, most) = best_response(self.attacker, actions, &self.payoffs, &self.strategy);
        Ok((most + rounding(self.strategy.len(), scale)).min(self.ceiling(step)))
    }
}

/// The factor that turns player 1's reward into the gain of `player`.
#[inline]
pub(super) fn sign(player: Player) -> f64 {
    if player == Player::One { 1.0 } else { -1.0 }
}

/// The most that `player` gains from a reward or return in `range`.
#[inline]
pub(super) fn most_gain(player: Player, range: Range) -> f64 {
    if player == Player::One { range.high } else { -range.low }
}

/// The best action of `player` against the other's `strategy`, and its gain. `payoffs` are player 1's.
pub(super) fn best_response(
    player: Player,
    actions: Actions,
    payoffs: &[f64],
    strategy: &[f64],
) -> (usize, f64) {
    let (own, other) = if player == Player::One { (actions.columns, 1) } else { (1, actions.columns) };
    let gains = (0..actions.of(player)).map(|action| {
        let mean: f64 = strategy.iter().enumerate().map(|(i, p)| p * payoffs[action * own + i * other]).sum();
        (action, sign(player) * mean)
    });
    gains.fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

/// Fills `strategy` from `policy`, and checks that it is a distribution.
pub(super) fn read_strategy(
    task: &Task,
    policy: &dyn Policy,
    step: usize,
    state: &State,
    player: Player,
    actions: Actions,
    strategy: &mut Vec<f64>,
) -> Result<()> {
    strategy.clear();
    strategy.resize(actions.of(player), 1.0);
    if strategy.len() == 1 {
        return Ok(());
    }
    policy.strategy(step, state, player, strategy)?;
    if !(strategy.iter().all(|&p| p >= 0.0) && (strategy.iter().sum::<f64>() - 1.0).abs() <= SUM_TOLERANCE) {
        return Err(Error::Invalid(format!(
            "step {step} in state `{}`: the strategy of {player}, {strategy:?}, is not a distribution",
            task.game.state_name(state)
        )));
    }
    normalise(strategy);
    Ok(())
}

fn normalise(strategy: &mut [f64]) {
    let sum: f64 = strategy.iter().sum();
    strategy.iter_mut().for_each(|probability| *probability /= sum);
}
