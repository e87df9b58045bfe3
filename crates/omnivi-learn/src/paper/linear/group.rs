//! A few states of one step, which a thread takes from Q to σ and V.

use std::ops::Range;

use omnivi_env::{Actions, State};
use omnivi_linalg::Symmetric;

use super::cells::{Cells, Spare};
use super::features::UnitFeatures;
use super::{QFunctions, Shared};
use crate::paper::Values;
use crate::paper::stage::{tables, values};
use crate::{Error, Result};

/// A group is full at this many states, or at this much arithmetic in its quadratic forms. Either
/// takes some tens of microseconds, enough to outweigh handing it to a thread.
const MAX_STATES: usize = 64;
const MAX_MULTIPLICATIONS: usize = 1 << 21;

/// States, whose joint actions are numbered as cells, end to end.
#[derive(Default)]
pub(super) struct Group {
    members: Vec<Member>,
    cells: Cells,
    /// √(φᵀAφ) at each cell, by the plan's A.
    bonuses: Vec<f64>,
    /// φᵀΛ⁻¹φ at each cell, which gives the unrounded Q. Online there is no rounding, and this is empty.
    forms: Vec<f64>,
    /// σ at each cell.
    joint: Vec<f64>,
    values: Vec<Values>,
}

struct Member {
    state: State,
    actions: Actions,
    cells: Range<usize>,
}

/// The Q functions of a step.
#[derive(Clone, Copy)]
pub(super) struct Fit<'a> {
    pub(super) step: usize,
    /// Those that choose play.
    pub(super) plan: &'a QFunctions,
    /// For each block of the plan's A, whether it has changed since the last solve, if there was one.
    pub(super) changed: Option<&'a [bool]>,
    /// In self-play, the unrounded w of each bound, and β.
    pub(super) unrounded: Option<(&'a [f64], f64)>,
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Scratch {
    /// The Q value of each cell, for one bound after the other.
    q: Vec<f64>,
    bonuses: Vec<f64>,
    spare: Spare,
    blocks: Vec<usize>,
    vectors: Vec<f64>,
    single: Option<Box<Group>>,
}

impl Group {
    /// Gives each state its σ by the plan, and its V by the unrounded Q.
    pub(super) fn solve(&mut self, shared: &Shared, fit: Fit<'_>, scratch: &mut Scratch) -> Result<()> {
        let wanted = |block: usize| fit.changed.is_none_or(|changed| changed[block]);
        self.cells
            .forms(&fit.plan.bonus, wanted, root, &mut scratch.spare, &mut self.bonuses)
            .map_err(Error::regression)?;

        self.evaluate(shared, &fit.plan.weights, None, scratch)?;
        shared.rule.with_stage(|stage| {
            self.members.iter().try_for_each(|Member { state, actions, cells }| {
                let joint = &mut self.joint[cells.clone()];
                shared.rule.decide(
                    stage,
                    (fit.step, state, *actions),
                    tables(&scratch.q, self.cells.len(), cells),
                    joint,
                )
            })
        })?;

        if let Some((weights, beta)) = fit.unrounded {
            self.evaluate(shared, weights, Some(beta), scratch)?;
        }
        for (Member { cells, .. }, state_values) in self.members.iter().zip(&mut self.values) {
            *state_values = values(&self.joint[cells.clone()], tables(&scratch.q, self.cells.len(), cells));
        }
        Ok(())
    }

    /// The unrounded Q values of the state at `index`, which must have been solved by `fit`.
    pub(super) fn q(&self, shared: &Shared, index: usize, fit: Fit<'_>) -> Result<[Vec<f64>; 2]> {
        let (weights, beta) = fit.unrounded.unzip();
        let mut scratch = Scratch::default();
        self.evaluate(shared, weights.unwrap_or(&fit.plan.weights), beta, &mut scratch)?;
        Ok(tables(&scratch.q, self.cells.len(), &self.members[index].cells).map(<[_]>::to_vec))
    }

    /// Fills `scratch.q`, with the bonuses of the plan, or given β with the unrounded ones.
    fn evaluate(
        &self,
        shared: &Shared,
        weights: &[f64],
        beta: Option<f64>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let (Shared { rule, features, .. }, Scratch { q, bonuses, spare, .. }) = (shared, scratch);
        let bonuses = beta.map_or(&self.bonuses, |beta| {
            bonuses.clear();
            bonuses.extend(self.forms.iter().map(|&form| beta * root(form)));
            bonuses
        });
        q.resize(rule.signs.len() * self.cells.len(), 0.0);
        self.cells.products(weights, features.layout, spare, q).map_err(Error::regression)?;
        for (q, &sign) in q.chunks_exact_mut(self.cells.len()).zip(rule.signs) {
            q.iter_mut().zip(bonuses).for_each(|(q, &bonus)| *q = rule.q(*q, sign, bonus));
        }
        Ok(())
    }

    /// Follows a Sherman–Morrison step, which took uuᵀ from `block` of Λ⁻¹.
    pub(super) fn shrink(&mut self, block: usize, u: &[f64], scratch: &mut Scratch) -> Result<()> {
        self.cells.shrink(block, u, &mut scratch.spare, &mut self.forms).map_err(Error::regression)
    }

    /// Adds the state of `single`, the group that `scratch` has just solved. Returns its index.
    pub(super) fn adopt(&mut self, shared: &Shared, single: &Self, scratch: &Scratch) -> Result<usize> {
        let Member { state, actions, .. } = &single.members[0];
        self.push(&shared.features, state, *actions, scratch)?;
        self.bonuses.extend_from_slice(&single.bonuses);
        self.forms.extend_from_slice(&single.forms);
        self.joint.extend_from_slice(&single.joint);
        Ok(self.members.len() - 1)
    }

    fn push(
        &mut self,
        features: &UnitFeatures,
        state: &State,
        actions: Actions,
        scratch: &Scratch,
    ) -> Result<()> {
        let first = self.cells.len();
        self.cells.push(features, &scratch.blocks, &scratch.vectors).map_err(Error::regression)?;
        self.members.push(Member { state: state.clone(), actions, cells: first..self.cells.len() });
        self.values.push([0.0; 2]);
        Ok(())
    }

    pub(super) fn is_full(&self, features: &UnitFeatures) -> bool {
        let multiplications = self.cells.len().saturating_mul(features.layout.block_size().pow(2) / 2);
        self.members.len() >= MAX_STATES || (multiplications >= MAX_MULTIPLICATIONS && !features.crossed)
    }

    pub(super) fn state(&self, index: usize) -> &State {
        &self.members[index].state
    }

    pub(super) fn joint(&self, index: usize) -> &[f64] {
        &self.joint[self.members[index].cells.clone()]
    }

    pub(super) fn values(&self) -> &[Values] {
        &self.values
    }

    pub(super) fn forms(&self) -> &[f64] {
        &self.forms
    }

    pub(super) fn forms_mut(&mut self) -> &mut [f64] {
        &mut self.forms
    }
}

impl Scratch {
    /// Solves `state` in a group of its own, which it shows to `then`. With Λ⁻¹ it has its forms too.
    ///
    /// σ is the same, bit for bit, as in a group of many.
    pub(super) fn solve_one<T>(
        &mut self,
        shared: &Shared,
        (step, state): (usize, &State),
        plan: &QFunctions,
        inverse: Option<&Symmetric>,
        then: impl FnOnce(&Group, &Self) -> Result<T>,
    ) -> Result<T> {
        let mut group = self.single.take().unwrap_or_default();
        let Group { members, cells, bonuses, forms, joint, values } = &mut *group;
        members.clear();
        cells.clear();
        forms.clear();
        values.clear();

        let actions = shared.features.write_all(state, &mut self.blocks, &mut self.vectors)?;
        bonuses.resize(actions.joint(), 0.0);
        joint.resize(actions.joint(), 0.0);
        group.push(&shared.features, state, actions, self)?;
        group.solve(shared, Fit { step, plan, changed: None, unrounded: None }, self)?;
        if let Some(inverse) = inverse {
            group.forms.resize(actions.joint(), 0.0);
            group
                .cells
                .forms(inverse, |_| true, |form| form, &mut self.spare, &mut group.forms)
                .map_err(Error::regression)?;
        }
        let result = then(&group, self);
        self.single = Some(group);
        result
    }
}

/// The root of a quadratic form. A rounded matrix may be indefinite.
#[inline(always)]
fn root(form: f64) -> f64 {
    if form > 0.0 { form.sqrt() } else { 0.0 }
}
