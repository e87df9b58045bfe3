//! The minimax policy of a linear estimate of Q.

use std::sync::Arc;

use omnivi_env::{Features, Player, Policy, State, Weights};
use omnivi_matrix::{AnySolver, Matrix, Nash, NashSolver};

use super::view::View;
use crate::practical::stage::strategy_of;
use crate::{Error, Result, Task};

/// The name of each step's w among the [`Weights`].
pub(crate) const ESTIMATE: &str = "estimate";

/// In each state, the equilibrium of the matrix game wᵀφ(x, ·, ·).
pub(crate) struct PlugIn {
    task: Task,
    features: Arc<dyn Features>,
    weights: Weights,
    solver: AnySolver,
}

impl PlugIn {
    pub(crate) fn new(
        task: Task,
        features: Arc<dyn Features>,
        weights: Weights,
        solver: AnySolver,
    ) -> Result<Self> {
        let dimension = features.layout().dimension();
        for step in 1..=task.horizon {
            let found = weights.get(step, ESTIMATE).map_or(0, <[f64]>::len);
            if found != dimension {
                return Err(Error::Invalid(format!(
                    "the policy has {found} weights for step {step}, and there are {dimension} features"
                )));
            }
        }
        Ok(Self { task, features, weights, solver })
    }
}

impl Policy for PlugIn {
    fn strategy(
        &self,
        step: usize,
        state: &State,
        player: Player,
        probabilities: &mut [f64],
    ) -> omnivi_env::Result<bool> {
        check_query(&self.task, step, state, player, probabilities)?;
        if let [only] = probabilities {
            *only = 1.0;
            return Ok(true);
        }
        let actions = self.task.game.actions(state);
        let (mut view, mut q, mut nash) = (View::default(), vec![0.0; actions.joint()], Nash::default());
        view.load(&*self.task.game, &*self.features, state, actions)?;
        view.products(self.weights.get(step, ESTIMATE).unwrap_or_default(), &mut q);
        Matrix::new(actions.rows, actions.columns, &q)
            .and_then(|game| self.solver.clone().nash(game, &mut nash))
            .map_err(|error| self.task.failure(step, state, error))?;
        probabilities.copy_from_slice(strategy_of(&nash, player));
        Ok(true)
    }

    fn weights(&self) -> Option<&Weights> {
        Some(&self.weights)
    }
}

/// Refuses a step past the horizon, and a state or a number of actions that is not the game's.
pub(super) fn check_query(
    task: &Task,
    step: usize,
    state: &State,
    player: Player,
    probabilities: &[f64],
) -> Result<()> {
    if !(1..=task.horizon).contains(&step) {
        return Err(Error::Invalid(format!(
            "the policy is for steps 1 to {}, not for step {step}",
            task.horizon
        )));
    }
    let actions = task.game.actions(state);
    if actions.joint() == 0 || actions.of(player) != probabilities.len() {
        return Err(Error::Invalid(format!(
            "the policy's game has {} actions for {player} in {state:?}, not {}",
            actions.of(player),
            probabilities.len()
        )));
    }
    Ok(())
}
