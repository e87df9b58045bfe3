//! The backward pass with any features.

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
use self::group::{Estimate, Scratch};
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
    /// The unrounded w of each bound, at the step that is being backed up.
    weights: Vec<f64>,
    sample: Vec<f64>,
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
        let bonus = Symmetric::identity(blocks, size, parameters.beta.powi(2)).map_err(algebra)?;
        let plan = Arc::new(QFunctions { weights: weights.clone(), bonus });
        let step = |_| {
            Ok(Step { regression: Regression::new(layout)?, states: States::default(), plan: plan.clone() })
        };
        let steps = (0..horizon).map(step).collect::<Result<_>>()?;
        let (starts, kept, sample) = (Vec::new(), Vec::new(), vec![0.0; size]);
        Ok(Self { parameters, shared, steps, starts, kept, weights, sample })
    }
}

impl Planner for Linear {
    fn start(&mut self, state: &State) -> Result<usize> {
        let Step { states, plan, .. } = &mut self.steps[0];
        let place = states.place(&self.shared, 1, state, plan)?;
        self.starts.resize(states.values().len(), 0);
        self.starts[place] += 1;
        Ok(place)
    }

    fn back_up(&mut self, step: usize) -> Result<bool> {
        let (earlier, later) = self.steps.split_at_mut(step);
        let Step { regression, states, plan } = &mut earlier[step - 1];
        regression.fit(later.first().map_or(&[], |next| next.states.values()), &mut self.weights)?;
        let (inverse, factor) = (regression.inverse(), self.parameters.beta.powi(2));

        let plan = Arc::make_mut(plan);
        plan.weights.copy_from_slice(&self.weights);
        plan.bonus.packed_mut().iter_mut().zip(inverse.packed()).for_each(|(entry, x)| *entry = factor * x);
        let exact = self.parameters.net.map(|net| {
            net.round_weights(&mut plan.weights);
            net.round_matrix(plan.bonus.packed_mut());
            Estimate { weights: &self.weights, matrix: inverse, factor }
        });
        states.solve(&self.shared, step, plan.estimate(), exact)?;
        Ok(true)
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
            (Some(next), Some(Step { states, plan, .. })) => {
                Some(states.place(&self.shared, here.step + 1, next, plan)?)
            }
            _ => None,
        };
        let block = self.shared.features.write(&here.state, action, &mut self.sample)?;
        let reward = transition.reward / self.parameters.reward_scale;
        self.steps[here.step - 1].regression.add(block, &self.sample, reward, next)?;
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

impl QFunctions {
    fn estimate(&self) -> Estimate<'_> {
        Estimate { weights: &self.weights, matrix: &self.bonus, factor: 1.0 }
    }
}

fn algebra(error: omnivi_linalg::Error) -> Error {
    Error::Numerical { place: "the regression".into(), source: Box::new(error) }
}
