//! The backward pass with any features.

mod cells;
mod features;
mod group;
pub(super) mod policy;
mod regression;
mod saved;
mod states;

use std::sync::{Arc, Mutex, PoisonError};

use omnivi_env::{Features, JointAction, Policy, State, Transition};
use omnivi_linalg::Symmetric;

use self::features::UnitFeatures;
use self::group::{Fit, Scratch};
use self::policy::PaperPolicy;
use self::regression::Regression;
use self::states::States;
use super::parameters::Parameters;
use super::stage::Rule;
use super::{Plan, Planner, Values};
use crate::experience::Position;
use crate::{Error, Result};

/// The most numbers in the triangles of all steps' Λ. Five copies of them take 10 GiB.
const MAX_NUMBERS: f64 = (1 << 28) as f64;

/// A place is an index into the states of its step.
pub(super) struct Linear {
    parameters: Parameters,
    shared: Arc<Shared>,
    steps: Vec<Step>,
    /// How many episodes began in each state of the first step.
    starts: Vec<u64>,
    kept: Vec<Arc<QFunctions>>,
    /// The last sample's φ, and what it took from Λ⁻¹.
    sample: [Vec<f64>; 2],
}

/// What the planner shares with its threads and its policies.
struct Shared {
    rule: Rule,
    features: UnitFeatures,
    idle: Mutex<Vec<Scratch>>,
}

struct Step {
    regression: Regression,
    states: States,
    /// The unrounded w of each bound, end to end.
    weights: Vec<f64>,
    /// For each block of Λ, whether it has had a sample since the plan was made.
    changed: Vec<bool>,
    /// The Q functions that choose play: in self-play, the point of the net.
    plan: Arc<QFunctions>,
}

/// Q(φ) = Π_H(⟨w, φ⟩ + ρ√(φᵀAφ)) for each bound.
#[derive(Clone)]
struct QFunctions {
    /// The w of each bound, end to end.
    weights: Vec<f64>,
    /// A = β²Λ⁻¹.
    bonus: Symmetric,
}

impl Linear {
    pub(super) fn new(features: &Arc<dyn Features>, parameters: Parameters, rule: Rule) -> Result<Self> {
        Self::sharing(Shared::new(features, rule)?, parameters)
    }

    fn sharing(shared: Arc<Shared>, parameters: Parameters) -> Result<Self> {
        let (layout, horizon) = (shared.features.layout, shared.rule.task.horizon);
        let (blocks, size) = (layout.blocks(), layout.block_size());
        if horizon as f64 * blocks as f64 * size as f64 * (size as f64 + 1.0) / 2.0 > MAX_NUMBERS {
            return Err(Error::Invalid(format!(
                "the paper preset keeps a Gram matrix for each step, and {horizon} of them with {blocks} \
                 blocks of {size} features would pass 10 GiB; use fewer features or a shorter horizon"
            )));
        }
        let weights = vec![0.0; shared.rule.signs.len() * layout.dimension()];
        let bonus = Symmetric::identity(blocks, size, parameters.beta.powi(2)).map_err(Error::regression)?;
        let plan = Arc::new(QFunctions { weights: weights.clone(), bonus });
        let step = |_| {
            let (regression, states) = (Regression::new(layout)?, States::default());
            let (weights, changed) = (weights.clone(), vec![true; blocks]);
            Ok(Step { regression, states, weights, changed, plan: plan.clone() })
        };
        let steps = (0..horizon).map(step).collect::<Result<_>>()?;
        let sample = [vec![0.0; size], vec![0.0; size]];
        Ok(Self { parameters, shared, steps, starts: Vec::new(), kept: Vec::new(), sample })
    }
}

impl Planner for Linear {
    fn start(&mut self, state: &State) -> Result<usize> {
        let place = self.steps[0].place(&self.shared, 1, state)?;
        self.starts.resize(self.steps[0].states.values().len(), 0);
        self.starts[place] += 1;
        Ok(place)
    }

    fn back_up(&mut self, step: usize) -> Result<bool> {
        let Parameters { beta, net, .. } = self.parameters;
        let (earlier, later) = self.steps.split_at_mut(step);
        let Step { regression, states, weights, changed, plan } = &mut earlier[step - 1];

        // w = Λ⁻¹ Σ φ·(r + V(x′)), for each bound.
        regression.fit(later.first().map_or(&[], |next| next.states.values()), weights)?;

        // Q is given by w and A = β²Λ⁻¹. In self-play, play is chosen by a point of the net near it.
        let plan = Arc::make_mut(plan);
        plan.weights.copy_from_slice(weights);
        net.inspect(|net| net.round_weights(&mut plan.weights));
        let inverse = regression.inverse().packed();
        let length = inverse.len() / changed.len();
        let blocks = plan.bonus.packed_mut().chunks_exact_mut(length).zip(inverse.chunks_exact(length));
        for ((bonus, inverse), _) in blocks.zip(&*changed).filter(|(_, changed)| **changed) {
            bonus.iter_mut().zip(inverse).for_each(|(entry, x)| *entry = beta * beta * x);
            net.inspect(|net| net.round_matrix(bonus));
        }

        // σ and V, in each state met at this step.
        let unrounded = net.map(|_| (weights.as_slice(), beta));
        states.solve(&self.shared, Fit { step, plan, changed: Some(changed), unrounded })?;
        changed.fill(false);
        Ok(true)
    }

    fn q(&self, step: usize, place: usize) -> Result<[Vec<f64>; 2]> {
        let Step { states, weights, plan, .. } = &self.steps[step - 1];
        let unrounded = self.parameters.net.map(|_| (weights.as_slice(), self.parameters.beta));
        states.q(&self.shared, place, Fit { step, plan, changed: None, unrounded })
    }

    fn start_values(&self) -> Values {
        super::mean(self.starts.iter().copied().zip(self.steps[0].states.values().iter().copied()))
    }

    fn joint(&self, step: usize, place: usize) -> &[f64] {
        self.steps[step - 1].states.joint(place)
    }

    fn record(
        &mut self,
        here: &Position,
        _place: usize,
        action: JointAction,
        transition: &Transition,
    ) -> Result<Option<usize>> {
        let next = match (&transition.next, self.steps.get_mut(here.step)) {
            (Some(next), Some(later)) => Some(later.place(&self.shared, here.step + 1, next)?),
            _ => None,
        };
        let Step { regression, states, changed, .. } = &mut self.steps[here.step - 1];
        let [vector, taken] = &mut self.sample;
        let block = self.shared.features.write(&here.state, action, vector)?;
        let form = regression.add(block, vector, transition.reward / self.parameters.reward_scale, next)?;
        changed[block] = true;

        // Λ⁻¹ has lost uuᵀ, so each unrounded bonus follows in O(d), not O(d²).
        if self.shared.rule.is_self_play() {
            regression.inverse().multiply(block, vector, taken).map_err(Error::regression)?;
            taken.iter_mut().for_each(|u| *u *= (1.0 + form).sqrt());
            states.shrink(&self.shared, block, taken)?;
        }
        Ok(next)
    }

    fn keep(&mut self) {
        self.kept.clear();
        self.kept.extend(self.steps.iter().map(|step| step.plan.clone()));
    }

    fn policy(&self, plan: Plan) -> Arc<dyn Policy> {
        let steps = match plan {
            Plan::Current => self.steps.iter().map(|step| step.plan.clone()).collect(),
            Plan::Kept => self.kept.clone(),
        };
        Arc::new(PaperPolicy::new(self.shared.clone(), steps))
    }

    fn save(&self) -> Result<Vec<u8>> {
        saved::save(self)
    }

    fn restored(&self, saved: &[u8]) -> Result<Box<dyn Planner>> {
        Ok(Box::new(saved::restore(Self::sharing(self.shared.clone(), self.parameters)?, saved)?))
    }
}

impl Shared {
    fn new(features: &Arc<dyn Features>, rule: Rule) -> Result<Arc<Self>> {
        let features = UnitFeatures::new(rule.task.game.clone(), features.clone())?;
        Ok(Arc::new(Self { rule, features, idle: Mutex::default() }))
    }

    /// Lends memory to `work`.
    fn with_scratch<T>(&self, work: impl FnOnce(&mut Scratch) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = idle().pop().unwrap_or_default();
        let result = work(&mut scratch);
        idle().push(scratch);
        result
    }
}

impl Step {
    fn place(&mut self, shared: &Shared, step: usize, state: &State) -> Result<usize> {
        self.states.place(shared, (step, state), &self.plan, self.regression.inverse())
    }
}
