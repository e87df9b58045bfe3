//! From settings to a learner.

use std::sync::Arc;

use omnivi_env::{Policy, Weights};
use omnivi_matrix::{AnySolver, Solver};

use crate::paper::{self, Paper};
use crate::practical::{Departures, ESTIMATE, Exploration, Linear, MinimaxQ, PlugIn, Tabular};
use crate::{Algorithm, Error, Learner, Preset, Result, Settings, Task};

// Each baseline's setting is the best of a grid over all games together; `docs/practical.md` has it.
const NASH_VI_CONSTANT: f64 = 0.05;
const GREEDY_NOISE: f64 = 0.25;
const MINIMAX_Q_NOISE: f64 = 0.25;

/// The most numbers in all of a learner's Gram matrices: 8 GiB.
const MAX_GRAM_NUMBERS: usize = 1 << 30;

/// The learner that `settings` describe, solving its matrix games with `solver`.
pub fn learner(task: Task, settings: &Settings, solver: impl Solver) -> Result<Box<dyn Learner>> {
    choose(task, settings, AnySolver::new(solver))
}

fn choose(task: Task, settings: &Settings, solver: AnySolver) -> Result<Box<dyn Learner>> {
    settings.check()?;
    let algorithm = settings.algorithm;
    if task.game.info().continuous && !algorithm.uses_features() {
        return Err(Error::Invalid(format!(
            "`{algorithm}` keeps a table, so it cannot learn continuous states"
        )));
    }
    if task.features.is_some() && !algorithm.uses_features() {
        return Err(Error::Invalid(format!("`{algorithm}` keeps a table and takes no features")));
    }
    if task.game.info().continuous && task.features.is_none() {
        return Err(Error::Invalid("a game with continuous states needs features".into()));
    }
    let departures = Departures::without(&settings.without)?;
    let pooled =
        departures.pooling && settings.preset == Preset::Practical && !task.game.info().varies_by_step;
    check_features(&task, if pooled { 1 } else { task.horizon })?;
    if settings.until_bound.is_some() && crate::bound::is_best_counted(&task) {
        return crate::bound::explorer(task, settings, solver);
    }
    let exploration = match (algorithm, settings.preset) {
        (Algorithm::OmniVi, Preset::Paper) => {
            return Ok(Box::new(Paper::with_solver(task, settings, solver)?));
        }
        (Algorithm::OmniVi, Preset::Practical) => Exploration::Optimistic(settings.beta.unwrap_or(1.0)),
        (Algorithm::NashVi, _) => Exploration::NashVi(settings.beta.unwrap_or(NASH_VI_CONSTANT)),
        (Algorithm::EpsilonGreedy, _) => Exploration::Greedy(settings.epsilon.unwrap_or(GREEDY_NOISE)),
        (Algorithm::Uniform, _) => Exploration::Greedy(1.0),
        (Algorithm::MinimaxQ, _) => {
            return Ok(Box::new(MinimaxQ::new(task, settings.epsilon.unwrap_or(MINIMAX_Q_NOISE), solver)));
        }
    };
    Ok(match task.features.clone() {
        Some(features) => Box::new(Linear::new(task, features, exploration, departures, solver)),
        None => Box::new(Tabular::new(task, exploration, departures, solver)),
    })
}

/// Refuses features of which `regressions` Gram matrices cannot be made.
fn check_features(task: &Task, regressions: usize) -> Result<()> {
    let Some(features) = &task.features else { return Ok(()) };
    let (layout, length) = (features.layout(), features.norm_bound());
    let (dimension, size) = (layout.dimension(), layout.block_size());
    let numbers = dimension.saturating_mul(size).saturating_mul(regressions);
    let cause = if dimension == 0 {
        "there are no features".into()
    } else if !(length > 0.0 && (length * length).is_normal()) {
        format!("the longest feature vector has length {length:e}; scale the features to about 1")
    } else if numbers > MAX_GRAM_NUMBERS {
        let steps = if regressions > 1 { format!(" over {regressions} steps") } else { String::new() };
        format!(
            "{dimension} features in blocks of {size} need {numbers} numbers{steps}; the limit is {MAX_GRAM_NUMBERS}"
        )
    } else {
        return Ok(());
    };
    Err(Error::Invalid(cause))
}

/// The policy whose [`Policy::weights`] are `weights`. It can act in a state that was never seen.
///
/// `task` has the game, the horizon and the features that the weights were learned with.
pub fn linear_policy(task: Task, weights: Weights, solver: impl Solver) -> Result<Arc<dyn Policy>> {
    let Some(features) = task.features.clone() else {
        return Err(Error::Invalid(
            "the policy is a list of weights, so it needs the features that it was learned with".into(),
        ));
    };
    if weights.steps() != task.horizon {
        return Err(Error::Invalid(format!(
            "the policy has weights for {} steps, and the horizon is {}",
            weights.steps(),
            task.horizon
        )));
    }
    if weights.get(1, ESTIMATE).is_none() {
        return paper::policy(&task, weights, AnySolver::new(solver));
    }
    Ok(Arc::new(PlugIn::new(task, features, weights, AnySolver::new(solver))?))
}
