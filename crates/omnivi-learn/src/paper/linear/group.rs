//! A few states with their features laid out, so that their Q values come from matrix products.

use std::ops::Range;

use omnivi_env::{Actions, State};
use omnivi_linalg::{Batch, Symmetric};

use super::features::UnitFeatures;
use super::{Shared, algebra};
use crate::Result;
use crate::paper::Values;
use crate::paper::stage::{Rule, values};

/// A group is a thread's job. It is full at this many states, or at this much arithmetic in its
/// quadratic forms; either takes some tens of microseconds.
const MAX_STATES: usize = 64;
const MAX_MULTIPLICATIONS: usize = 1 << 22;

/// Q(φ) = Π_H(⟨w, φ⟩ + ρ√(factor·φᵀMφ)) for each bound.
#[derive(Clone, Copy)]
pub(super) struct Estimate<'a> {
    pub(super) weights: &'a [f64],
    pub(super) matrix: &'a Symmetric,
    pub(super) factor: f64,
}

/// States, whose joint actions are numbered as cells, end to end.
#[derive(Default)]
pub(super) struct Group {
    members: Vec<Member>,
    /// Ordered by block.
    parts: Vec<Part>,
    /// One for each part, or with crossed features one for all.
    batches: Vec<Batch>,
    /// σ at each cell.
    joint: Vec<f64>,
    values: Vec<Values>,
}

struct Member {
    state: State,
    actions: Actions,
    cells: Range<usize>,
}

/// The cells whose features lie in one block.
struct Part {
    block: usize,
    batch: usize,
    /// Each cell, after the index of its vector in the batch.
    cells: Vec<(u32, u32)>,
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Scratch {
    pub(super) features: (Vec<usize>, Vec<f64>),
    pub(super) tables: Tables,
    single: Group,
}

/// The Q value of each cell for each bound, and the steps toward it.
#[derive(Default)]
pub(super) struct Tables {
    q: [Vec<f64>; 2],
    bonuses: Vec<f64>,
    products: Vec<f64>,
}

impl Scratch {
    /// σ in one state, the same bit for bit as in a group of many.
    pub(super) fn decide(
        &mut self,
        shared: &Shared,
        step: usize,
        state: &State,
        plan: Estimate<'_>,
    ) -> Result<&[f64]> {
        self.single.clear();
        self.single.push(&shared.features, state, &mut self.features)?;
        self.single.solve(shared, step, plan, None, &mut self.tables)?;
        Ok(&self.single.joint)
    }
}

impl Group {
    /// Gives each state its σ by `plan`, and its V by `exact` if that differs.
    pub(super) fn solve(
        &mut self,
        shared: &Shared,
        step: usize,
        plan: Estimate<'_>,
        exact: Option<Estimate<'_>>,
        tables: &mut Tables,
    ) -> Result<()> {
        let rule = &shared.rule;
        self.evaluate(rule, plan, tables).map_err(algebra)?;
        rule.with_stage(|stage| {
            self.members.iter().try_for_each(|Member { state, actions, cells }| {
                rule.decide(stage, (step, state, *actions), tables.of(cells), &mut self.joint[cells.clone()])
            })
        })?;
        if let Some(exact) = exact {
            self.evaluate(rule, exact, tables).map_err(algebra)?;
        }
        for (Member { cells, .. }, state_values) in self.members.iter().zip(&mut self.values) {
            *state_values = values(&self.joint[cells.clone()], tables.of(cells));
        }
        Ok(())
    }

    /// Fills `tables.q`.
    fn evaluate(
        &self,
        rule: &Rule,
        estimate: Estimate<'_>,
        tables: &mut Tables,
    ) -> omnivi_linalg::Result<()> {
        let Tables { q, bonuses, products } = tables;
        let size = estimate.matrix.block_size();
        let dimension = estimate.matrix.blocks() * size;
        for Part { block, batch, cells } in &self.parts {
            let batch = &self.batches[*batch];
            bonuses.resize(batch.len(), 0.0);
            products.resize(batch.len(), 0.0);
            estimate.matrix.batch_forms(*block, batch, bonuses)?;
            // A rounded matrix may be indefinite.
            bonuses.iter_mut().for_each(|form| *form = (estimate.factor * *form).max(0.0).sqrt());
            for ((q, &sign), weights) in
                q.iter_mut().zip(rule.signs).zip(estimate.weights.chunks_exact(dimension))
            {
                batch.products(&weights[block * size..][..size], products)?;
                q.resize(self.joint.len(), 0.0);
                for &(vector, cell) in cells {
                    q[cell as usize] = rule.q(products[vector as usize], sign, bonuses[vector as usize]);
                }
            }
        }
        Ok(())
    }

    /// Adds `state` and returns its index.
    pub(super) fn push(
        &mut self,
        features: &UnitFeatures,
        state: &State,
        (blocks, vectors): &mut (Vec<usize>, Vec<f64>),
    ) -> Result<usize> {
        let actions = features.write_all(state, blocks, vectors)?;
        let (first, size) = (self.joint.len(), features.layout.block_size());
        for ((cell, &block), vector) in (first..).zip(&*blocks).zip(vectors.chunks_exact(size)) {
            let part = self.part(features, block);
            let part = &mut self.parts[part];
            let batch = &mut self.batches[part.batch];
            if !features.crossed || cell == first {
                batch.extend(vector).map_err(algebra)?;
            }
            part.cells.push((batch.len() as u32 - 1, cell as u32));
        }
        self.joint.resize(first + actions.joint(), 0.0);
        self.members.push(Member { state: state.clone(), actions, cells: first..self.joint.len() });
        self.values.push([0.0; 2]);
        Ok(self.members.len() - 1)
    }

    /// The index of the part for `block`, which is made if need be.
    fn part(&mut self, features: &UnitFeatures, block: usize) -> usize {
        self.parts.binary_search_by_key(&block, |part| part.block).unwrap_or_else(|index| {
            let batch = if features.crossed { 0 } else { self.parts.len() };
            if batch == self.batches.len() {
                self.batches.push(Batch::new(features.layout.block_size()));
            }
            self.parts.insert(index, Part { block, batch, cells: Vec::new() });
            index
        })
    }

    fn clear(&mut self) {
        self.members.clear();
        self.parts.clear();
        self.batches.iter_mut().for_each(Batch::clear);
        self.joint.clear();
        self.values.clear();
    }

    pub(super) fn is_full(&self, features: &UnitFeatures) -> bool {
        let multiplications = self.joint.len().saturating_mul(features.layout.block_size().pow(2) / 2);
        self.members.len() >= MAX_STATES || (multiplications >= MAX_MULTIPLICATIONS && !features.crossed)
    }

    pub(super) fn state(&self, index: usize) -> &State {
        &self.members[index].state
    }

    pub(super) fn joint(&self, index: usize) -> &[f64] {
        &self.joint[self.members[index].cells.clone()]
    }

    pub(super) fn joint_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.joint[self.members[index].cells.clone()]
    }

    pub(super) fn values(&self) -> &[Values] {
        &self.values
    }
}

impl Tables {
    #[inline]
    fn of(&self, cells: &Range<usize>) -> [&[f64]; 2] {
        [&self.q[0][cells.clone()], self.q[1].get(cells.clone()).unwrap_or_default()]
    }
}
