//! The states met at one step: all that the regression of the step before needs a value for.

use std::hash::Hasher;

use omnivi_env::State;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};

use super::group::{Estimate, Group};
use super::{QFunctions, Shared};
use crate::Result;
use crate::paper::Values;

/// The distinct states of a step in the order met, cut into groups that threads can take.
///
/// The cuts depend on the states alone, and no result depends on the cuts.
#[derive(Default)]
pub(super) struct States {
    groups: Vec<Group>,
    /// The group of each place, and its index there.
    homes: Vec<(usize, usize)>,
    pub(super) values: Vec<Values>,
    places: FxHashMap<u64, usize>,
}

impl States {
    /// The place of `state`. A new state is given its σ by `plan`, and its V by the next backward pass.
    pub(super) fn place(
        &mut self,
        shared: &Shared,
        step: usize,
        state: &State,
        plan: &QFunctions,
    ) -> Result<usize> {
        let key = key(state);
        if let Some(&place) = self.places.get(&key)
            && self.groups[self.homes[place].0].state(self.homes[place].1) == state
        {
            return Ok(place);
        }
        let joint = shared.with_scratch(|scratch| {
            scratch.decide(shared, step, state, plan.estimate()).map(<[_]>::to_vec)
        })?;
        if self.groups.last().is_none_or(|group| group.is_full(&shared.features)) {
            self.groups.push(Group::default());
        }
        let (place, last) = (self.homes.len(), self.groups.len() - 1);
        let index = shared
            .with_scratch(|scratch| self.groups[last].push(&shared.features, state, &mut scratch.features))?;
        self.groups[last].joint_mut(index).copy_from_slice(&joint);
        self.homes.push((last, index));
        self.values.push([0.0; 2]);
        self.places.insert(key, place);
        Ok(place)
    }

    /// Gives each state its σ by `plan`, and its V by `exact` if that differs.
    pub(super) fn solve(
        &mut self,
        shared: &Shared,
        step: usize,
        plan: Estimate<'_>,
        exact: Option<Estimate<'_>>,
    ) -> Result<()> {
        let solve = |group: &mut Group| {
            shared.with_scratch(|scratch| group.solve(shared, step, plan, exact, &mut scratch.tables)).err()
        };
        let failure = if self.groups.len() > 1 && rayon::current_num_threads() > 1 {
            self.groups.par_iter_mut().with_max_len(1).find_map_first(solve)
        } else {
            self.groups.iter_mut().find_map(solve)
        };
        failure.map_or(Ok(()), Err)?;
        self.values.clear();
        self.groups.iter().for_each(|group| self.values.extend_from_slice(group.values()));
        Ok(())
    }

    pub(super) fn values(&self) -> &[Values] {
        &self.values
    }

    pub(super) fn joint(&self, place: usize) -> &[f64] {
        let (group, index) = self.homes[place];
        self.groups[group].joint(index)
    }

    /// The states, by place.
    pub(super) fn iter(&self) -> impl Iterator<Item = &State> {
        self.homes.iter().map(|&(group, index)| self.groups[group].state(index))
    }
}

/// Two points with one key only cost a second place for the first.
fn key(state: &State) -> u64 {
    state.id().unwrap_or_else(|| {
        let mut hasher = FxHasher::default();
        state.point().unwrap_or_default().iter().for_each(|x| hasher.write(&x.to_le_bytes()));
        hasher.finish()
    })
}
