//! The paper's bound for a linear game, with its constants: optimistic least-squares best responses.

mod design;
mod samples;

use std::f64::consts::LN_2;
use std::sync::Arc;

use libm::{exp2, log, log2};
use omnivi_env::{Features, Policy, Range, State, Weights};
use rayon::prelude::*;

use self::design::{Design, dot};
use self::samples::Samples;
use super::attack::{Attack, sign};
use crate::{Error, Experience, Result, Task};

/// Bits that name a class of value functions: the grid (12), its extent (64), how many numbers the
/// policy has (32), the attacker, and whether the defender follows the policy.
const CLASS_BITS: f64 = 112.0;

/// The allowance for rounding and for the solver's tolerance, as a share of the largest return.
const SLACK: f64 = 1e-6;

/// How many states are tried to tell whether a value function is worth the radius that it costs.
const PROBES: usize = 64;

/// The samples, made ready for backward passes.
pub(super) struct Regression<'a> {
    features: &'a dyn Features,
    weights: &'a Weights,
    samples: Samples<'a>,
    /// ln(1 / the part of δ of one step).
    level: f64,
}

/// The bound on the gain of a joint action at `step`: wᵀφ + β‖φ‖ in the norm of Λ⁻¹.
struct Estimate<'a> {
    step: usize,
    design: Arc<Design<'a>>,
    weights: Vec<f64>,
    beta: f64,
}

impl<'a> Regression<'a> {
    /// The inner error is the reason that the theorem does not apply.
    pub(super) fn new(
        task: &'a Task,
        experience: &'a Experience,
        policy: &'a dyn Policy,
        delta: f64,
    ) -> Result<Result<Self, &'static str>> {
        let Some(features) = task.features.as_deref().filter(|features| features.is_linear()) else {
            return Ok(Err(
                "the states are continuous, and the game is not known to be linear in its features",
            ));
        };
        let Some(weights) = policy.weights() else {
            return Ok(Err("the states are continuous, and the policy is not defined by weights"));
        };
        let level = log(task.horizon as f64 + 1.0) - log(delta);
        Ok(Ok(Self { features, weights, samples: Samples::new(experience), level }))
    }

    /// Bounds the attacker's gain in a whole episode.
    pub(super) fn most(&self, attack: &Attack) -> Result<f64> {
        let (task, mut design, mut estimate) = (attack.task, None, None);
        for step in (1..=task.horizon).rev() {
            if step == task.horizon || !self.samples.are_pooled() {
                design = self.design(step)?;
            }
            let fit = |design| self.fit(attack, step, design, task.game.info().rewards, estimate.take());
            estimate = design.clone().map(fit).transpose()?;
        }
        if estimate.is_none() {
            return Ok(attack.ceiling(1));
        }
        // The start is step 0: it has the one feature 1, and no reward.
        let design = Arc::new(Design::new(None, self.samples.of_start())?);
        let start = self.fit(attack, 0, design, Range { low: 0.0, high: 0.0 }, estimate)?;
        let most = start.weights[0] + start.beta / (start.design.rows.samples + 1.0).sqrt();
        Ok((most + SLACK * task.returns_from(1).magnitude()).min(attack.ceiling(1)))
    }

    /// The regression of `step`. With d² samples or fewer, β‖φ‖ is typically above any return.
    fn design(&self, step: usize) -> Result<Option<Arc<Design<'a>>>> {
        let (rows, dimension) = (self.samples.of_step(step), self.features.layout().dimension() as f64);
        let is_worth_it = rows.samples > dimension * dimension;
        is_worth_it.then(|| Design::new(Some(self.features), rows).map(Arc::new)).transpose()
    }

    /// Regresses the reward plus the gain from the next step on, which `later` or the ceiling bounds.
    fn fit(
        &self,
        attack: &Attack,
        step: usize,
        design: Arc<Design<'a>>,
        rewards: Range,
        later: Option<Estimate>,
    ) -> Result<Estimate<'a>> {
        let (ceiling, nexts) = (attack.ceiling(step + 1), &design.rows.nexts);
        let radius = |later| self.radius(attack, step, &design, rewards, later);
        // The ceiling is a bound too, and as it is one fixed function it costs a far smaller radius.
        let (mut beta, mut gains) = (radius(None), vec![ceiling; nexts.len()]);
        if let Some(later) = later.as_ref().filter(|_| !nexts.is_empty()) {
            let full = radius(Some(later));
            let probes: Vec<_> = nexts.iter().step_by(nexts.len().div_ceil(PROBES)).cloned().collect();
            let mean = self.gains(attack, later, &probes)?.iter().sum::<f64>() / probes.len() as f64;
            if (full - beta) * design.typical_norm() < ceiling - mean {
                (beta, gains) = (full, self.gains(attack, later, nexts)?);
            }
        }
        Ok(Estimate { step, weights: design.regress(sign(attack.attacker), &gains)?, design, beta })
    }

    /// Lemma 5: the β of `step`, for the value function of `later` or else for the ceiling.
    fn radius(
        &self,
        attack: &Attack,
        step: usize,
        design: &Design,
        rewards: Range,
        later: Option<&Estimate>,
    ) -> f64 {
        let returns = attack.task.returns_from(step + 1);
        let (spread, root) = (rewards.width() + returns.width(), design.rows.samples.sqrt());
        let (mut length, mut error) = (2.0 * LN_2, 0.0);
        if let Some(later) = later {
            let layout = self.features.layout();
            let dimension = layout.dimension() as f64;
            let grid = exp2(log2(spread / (2.0 * dimension * root)).floor()).max(f64::MIN_POSITIVE);
            let largest = later.weights.iter().fold(later.beta, |largest, weight| weight.abs().max(largest));
            let parameters = dimension * (layout.block_size() as f64 + 3.0) / 2.0;
            let of_step =
                self.weights.iter().filter(|&(step, ..)| step == later.step && attack.policy.is_some());
            let numbers: usize = of_step.map(|(.., array)| array.len()).sum();
            length += parameters * log(2.0 * (largest / grid).ceil() + 1.0);
            length += (CLASS_BITS + 64.0 * numbers as f64) * LN_2;
            error = grid * dimension + SLACK * returns.magnitude();
        }
        let noise = spread / 2.0 * (2.0 * (self.level + length) + design.gram.log_det()).sqrt();
        let ridge = design.dimension().sqrt() * (rewards.magnitude() + returns.magnitude());
        noise + 2.0 * error * root + ridge
    }

    /// The bound of `estimate` on the attacker's gain in each of `states`.
    fn gains(&self, attack: &Attack, estimate: &Estimate, states: &[State]) -> Result<Vec<f64>> {
        let (task, attacker, policy) = (attack.task, attack.attacker, attack.policy);
        let parts = states.par_chunks(1024).map(|states| {
            let (mut attack, mut scratch) = (Attack::new(task, attacker, policy), Scratch::default());
            states.iter().map(|state| self.gain(&mut attack, estimate, state, &mut scratch)).collect()
        });
        let parts: Vec<Result<Vec<f64>>> = parts.collect();
        Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn gain(
        &self,
        attack: &mut Attack,
        estimate: &Estimate,
        state: &State,
        scratch: &mut Scratch,
    ) -> Result<f64> {
        let (task, size) = (attack.task, self.features.layout().block_size());
        let actions = task.game.actions(state);
        let Scratch { blocks, vectors, forms } = scratch;
        blocks.resize(actions.joint(), 0);
        vectors.resize(actions.joint() * size, 0.0);
        forms.resize(actions.joint(), 0.0);
        self.features.write_all(state, actions, blocks, vectors)?;
        design::normalise(self.features, blocks, vectors)?;
        estimate.design.gram.inverse().mixed_forms(blocks, vectors, forms).map_err(Error::regression)?;
        let (returns, sign) = (task.returns_from(estimate.step), sign(attack.attacker));
        attack.most(estimate.step, state, actions, |cell| {
            let mean = dot(&estimate.weights[blocks[cell] * size..][..size], &vectors[cell * size..][..size]);
            let gain = mean + estimate.beta * forms[cell].max(0.0).sqrt() + SLACK * returns.magnitude();
            sign * returns.clip(sign * gain)
        })
    }
}

#[derive(Default)]
struct Scratch {
    blocks: Vec<usize>,
    vectors: Vec<f64>,
    forms: Vec<f64>,
}
