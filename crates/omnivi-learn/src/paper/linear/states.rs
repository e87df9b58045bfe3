//! The states met at one step: all that the regression of the step before needs a value for.

use std::hash::Hasher;

use omnivi_env::State;
use omnivi_linalg::Symmetric;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};

use super::group::{Fit, Group, Scratch};
use super::{QFunctions, Shared};
use crate::Result;
use crate::paper::Values;

/// From this many groups on, the work outweighs waking the threads.
const SOLVED_IN_PARALLEL: usize = 3;
const SHRUNK_IN_PARALLEL: usize = 32;

/// The distinct states of a step in the order met, cut into groups that threads can take.
///
/// The cuts depend on the states alone, and no result depends on the cuts.
#[derive(Default)]
pub(super) struct States {
    pub(super) groups: Vec<Group>,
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
        (step, state): (usize, &State),
        plan: &QFunctions,
        inverse: &Symmetric,
    ) -> Result<usize> {
        let key = key(state);
        if let Some(&place) = self.places.get(&key)
            && self.groups[self.homes[place].0].state(self.homes[place].1) == state
        {
            return Ok(place);
        }
        let adopt = |single: &Group, scratch: &Scratch| {
            if self.groups.last().is_none_or(|group| group.is_full(&shared.features)) {
                self.groups.push(Group::default());
            }
            let last = self.groups.len() - 1;
            Ok((last, self.groups[last].adopt(shared, single, scratch)?))
        };
        let inverse = shared.rule.is_self_play().then_some(inverse);
        let home =
            shared.with_scratch(|scratch| scratch.solve_one(shared, (step, state), plan, inverse, adopt))?;
        self.places.insert(key, self.homes.len());
        self.homes.push(home);
        self.values.push([0.0; 2]);
        Ok(self.homes.len() - 1)
    }

    /// Gives each state its σ and its V.
    pub(super) fn solve(&mut self, shared: &Shared, fit: Fit<'_>) -> Result<()> {
        self.for_each_group(shared, SOLVED_IN_PARALLEL, |group, scratch| group.solve(shared, fit, scratch))?;
        self.values.clear();
        self.groups.iter().for_each(|group| self.values.extend_from_slice(group.values()));
        Ok(())
    }

    /// Follows a Sherman–Morrison step, which took uuᵀ from `block` of Λ⁻¹.
    pub(super) fn shrink(&mut self, shared: &Shared, block: usize, u: &[f64]) -> Result<()> {
        self.for_each_group(shared, SHRUNK_IN_PARALLEL, |group, scratch| group.shrink(block, u, scratch))
    }

    /// Runs `work`, across threads from `enough` groups on. The error is that of the first group to have one.
    fn for_each_group(
        &mut self,
        shared: &Shared,
        enough: usize,
        work: impl Fn(&mut Group, &mut Scratch) -> Result<()> + Sync,
    ) -> Result<()> {
        let work = |group: &mut Group| shared.with_scratch(|scratch| work(group, scratch)).err();
        let failure = if self.groups.len() >= enough && rayon::current_num_threads() > 1 {
            self.groups.par_iter_mut().with_max_len(1).find_map_first(work)
        } else {
            self.groups.iter_mut().find_map(work)
        };
        failure.map_or(Ok(()), Err)
    }

    /// The unrounded Q values of `place`.
    pub(super) fn q(&self, shared: &Shared, place: usize, fit: Fit<'_>) -> Result<[Vec<f64>; 2]> {
        let (group, index) = self.homes[place];
        self.groups[group].q(shared, index, fit)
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
