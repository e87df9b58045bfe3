//! The stored form of a [`Linear`]. These types are a file format: add a version, never edit one.

use std::sync::Arc;

use omnivi_env::State;
use omnivi_linalg::Gram;
use serde::{Deserialize, Serialize};

use super::group::Group;
use super::{Linear, QFunctions, Step};
use crate::paper::saved::require;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Saved {
    V1 { steps: Vec<SavedStep>, starts: Vec<u64>, kept: Vec<SavedPlan> },
}

#[derive(Serialize, Deserialize)]
struct SavedStep {
    gram: Vec<u8>,
    rewards: Vec<f64>,
    /// A block, its next places, and their vectors.
    arrivals: Vec<(usize, Vec<usize>, Vec<f64>)>,
    states: Vec<(SavedState, [f64; 2])>,
    /// In self-play, φᵀΛ⁻¹φ at each joint action of each state.
    forms: Vec<f64>,
    plan: SavedPlan,
}

#[derive(Serialize, Deserialize)]
enum SavedState {
    Finite(u64),
    Point(Vec<f64>),
}

/// The weights and the packed matrix.
type SavedPlan = (Vec<f64>, Vec<f64>);

pub(super) fn save(planner: &Linear) -> Result<Vec<u8>> {
    let plan = |plan: &Arc<QFunctions>| (plan.weights.clone(), plan.bonus.packed().to_vec());
    let state = |state: &State| {
        state
            .id()
            .map_or_else(|| SavedState::Point(state.point().unwrap_or_default().to_vec()), SavedState::Finite)
    };
    let steps = planner.steps.iter().map(|step| SavedStep {
        gram: step.regression.gram.to_bytes(),
        rewards: step.regression.rewards.clone(),
        arrivals: (step.regression.arrivals.iter())
            .map(|(&block, arrivals)| (block, arrivals.places.clone(), arrivals.vectors.clone()))
            .collect(),
        states: step.states.iter().map(state).zip(step.states.values().iter().copied()).collect(),
        forms: step.states.groups.iter().flat_map(Group::forms).copied().collect(),
        plan: plan(&step.plan),
    });
    let kept = planner.kept.iter().map(plan).collect();
    Ok(postcard::to_stdvec(&Saved::V1 { steps: steps.collect(), starts: planner.starts.clone(), kept })?)
}

/// Fills a new `planner`.
pub(super) fn restore(mut planner: Linear, bytes: &[u8]) -> Result<Linear> {
    let Saved::V1 { steps, starts, kept } = postcard::from_bytes(bytes)?;
    require(steps.len() == planner.steps.len() && [0, steps.len()].contains(&kept.len()))?;
    require(starts.len() == steps[0].states.len())?;
    let blank = planner.steps[0].plan.clone();
    planner.starts = starts;
    planner.kept = kept.iter().map(|plan| restore_plan(&blank, plan)).collect::<Result<_>>()?;

    let (blocks, size) = (blank.bonus.blocks(), blank.bonus.block_size());
    let mut next_places = 0;
    for (index, (Step { regression, states, plan, .. }, saved)) in
        planner.steps.iter_mut().zip(steps).enumerate().rev()
    {
        *plan = restore_plan(&blank, &saved.plan)?;
        regression.gram = Gram::from_bytes(&saved.gram).map_err(|error| Error::Saved(error.to_string()))?;
        require((regression.inverse().blocks(), regression.inverse().block_size()) == (blocks, size))?;
        require(saved.rewards.len() == regression.rewards.len())?;
        regression.rewards = saved.rewards;
        for (block, places, vectors) in saved.arrivals {
            require(block < blocks && vectors.len() == places.len() * size)?;
            for (next, vector) in places.into_iter().zip(vectors.chunks_exact(size)) {
                require(next < next_places)?;
                regression.add_arrival(block, vector, next);
            }
        }
        next_places = saved.states.len();
        for (place, (state, values)) in saved.states.into_iter().enumerate() {
            let state = match state {
                SavedState::Finite(id) => State::Finite(id),
                SavedState::Point(point) => State::Point(point.into()),
            };
            require(
                states.place(&planner.shared, (index + 1, &state), plan, regression.inverse())? == place,
            )?;
            states.values[place] = values;
        }
        let forms: Vec<_> = states.groups.iter_mut().flat_map(Group::forms_mut).collect();
        require(forms.len() == saved.forms.len())?;
        forms.into_iter().zip(saved.forms).for_each(|(form, saved)| *form = saved);
    }
    Ok(planner)
}

fn restore_plan(blank: &QFunctions, (weights, bonus): &SavedPlan) -> Result<Arc<QFunctions>> {
    require(weights.len() == blank.weights.len() && bonus.len() == blank.bonus.packed().len())?;
    let mut plan = blank.clone();
    plan.weights.copy_from_slice(weights);
    plan.bonus.packed_mut().copy_from_slice(bonus);
    Ok(Arc::new(plan))
}
