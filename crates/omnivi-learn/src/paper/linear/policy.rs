//! The policy of one episode, which can act in any state, and its weights.

use std::sync::{Arc, OnceLock};

use omnivi_env::{Player, Policy, State, Weights};
use omnivi_linalg::Symmetric;
use omnivi_matrix::AnySolver;

use super::group::{Group, Scratch};
use super::{QFunctions, Shared};
use crate::paper::parameters::signs;
use crate::paper::stage::{Rule, marginal};
use crate::{Error, Result, Task};

/// The arrays of a step: the w of each bound that is kept, and A packed as a [`Symmetric`].
const UPPER: &str = "upper";
const LOWER: &str = "lower";
const BONUS: &str = "bonus";

/// The marginals of σ, found when they are asked for.
pub(super) struct PaperPolicy {
    shared: Arc<Shared>,
    steps: Vec<Arc<QFunctions>>,
    weights: OnceLock<Weights>,
}

impl PaperPolicy {
    pub(super) fn new(shared: Arc<Shared>, steps: Vec<Arc<QFunctions>>) -> Self {
        Self { shared, steps, weights: OnceLock::new() }
    }
}

impl Policy for PaperPolicy {
    fn strategy(
        &self,
        step: usize,
        state: &State,
        player: Player,
        probabilities: &mut [f64],
    ) -> omnivi_env::Result<bool> {
        let Some(plan) = self.steps.get(step.wrapping_sub(1)) else {
            probabilities.fill(1.0 / probabilities.len() as f64);
            return Ok(false);
        };
        let game = &self.shared.rule.task.game;
        let actions = game.actions(state);
        if actions.of(player) != probabilities.len() {
            return Err(omnivi_env::Error::Invalid(format!(
                "the policy is for another game: it has {} actions for {player} in {state:?}, not {}",
                actions.of(player),
                probabilities.len()
            )));
        }
        let read = |single: &Group, _: &Scratch| {
            marginal(single.joint(0), actions, player, probabilities);
            Ok(true)
        };
        Ok(self
            .shared
            .with_scratch(|scratch| scratch.solve_one(&self.shared, (step, state), plan, None, read))?)
    }

    fn weights(&self) -> Option<&Weights> {
        Some(self.weights.get_or_init(|| {
            let mut weights = Weights::default();
            for (step, plan) in (1..).zip(&self.steps) {
                let sides = plan.weights.chunks_exact(self.shared.features.layout.dimension());
                for (&sign, side) in self.shared.rule.signs.iter().zip(sides) {
                    weights.insert(step, name(sign), side.to_vec());
                }
                weights.insert(step, BONUS, plan.bonus.packed().to_vec());
            }
            weights
        }))
    }
}

/// The policy whose [`Policy::weights`] are given. They say which algorithm made it.
pub(crate) fn from_weights(task: &Task, weights: Weights, solver: AnySolver) -> Result<Arc<dyn Policy>> {
    let side = match (weights.get(1, UPPER), weights.get(1, LOWER)) {
        (Some(_), None) => Some(Player::One),
        (None, Some(_)) => Some(Player::Two),
        _ => None,
    };
    read(Rule::new(task, signs(side), solver), weights)
}

fn read(rule: Rule, weights: Weights) -> Result<Arc<dyn Policy>> {
    let Some(features) = rule.task.features.clone() else {
        return Err(Error::Invalid("a policy of weights needs the features that it was learned with".into()));
    };
    let shared = Shared::new(&features, rule)?;
    let (blocks, size) = (shared.features.layout.blocks(), shared.features.layout.block_size());
    let array = |step, name, length: usize| match weights.get(step, name) {
        Some(array) if array.len() == length && array.iter().all(|x| x.is_finite()) => Ok(array),
        array => Err(Error::Invalid(format!(
            "step {step} of the policy has {} numbers in `{name}`; these features need {length}, all finite",
            array.map_or(0, <[_]>::len)
        ))),
    };
    let mut steps = Vec::new();
    for step in 1..=weights.steps() {
        let mut sides = Vec::new();
        for &sign in shared.rule.signs {
            sides.extend(array(step, name(sign), shared.features.layout.dimension())?);
        }
        let packed = array(step, BONUS, blocks * size * (size + 1) / 2)?.to_vec();
        let bonus = Symmetric::from_packed(blocks, size, packed).map_err(Error::regression)?;
        steps.push(Arc::new(QFunctions { weights: sides, bonus }));
    }
    Ok(Arc::new(PaperPolicy { shared, steps, weights: weights.into() }))
}

fn name(sign: f64) -> &'static str {
    if sign > 0.0 { UPPER } else { LOWER }
}
