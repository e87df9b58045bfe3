//! The least-squares problem of all samples so far, ready for any targets.

use std::borrow::Cow;

use omnivi_env::{Features, Range, State};
use omnivi_linalg::Gram;
use rayon::prelude::*;

use super::view::{View, dot};
use crate::experience::{Record, Tally};
use crate::practical::stage::Stage;
use crate::practical::{Departures, layers};
use crate::{Error, Experience, Result, Task};

/// The most numbers that the features of all states met may take: 8 GiB.
const MAX_NUMBERS: usize = 1 << 30;

/// The ridge λ, where the paper has 1, for features of length at most 1.
const LIGHT_RIDGE: f64 = 0.01;

/// Fewer states than this are not worth a thread.
const STATES_PER_TASK: usize = 256;

/// The samples as counts, with the features of their states and the Gram matrix Λ of each step.
pub(super) struct Design<'a> {
    task: &'a Task,
    pub(super) tally: Cow<'a, Tally>,
    /// The state of each node.
    states: Vec<State>,
    views: Vec<View>,
    /// The nodes of each step; one list for all if the steps are pooled.
    layers: Vec<Vec<u32>>,
    /// Λ of each layer.
    pub(super) grams: Vec<Gram>,
    dimension: usize,
}

/// The regression of one step on the reward plus the next lower and upper value.
#[derive(Clone, Debug, Default)]
pub(super) struct Fit {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// The mean squared residual for the middle next value.
    pub(super) variance: f64,
}

impl<'a> Design<'a> {
    pub(super) fn new(
        task: &'a Task,
        features: &dyn Features,
        experience: &'a Experience,
        departures: Departures,
    ) -> Result<Self> {
        let (tally, points) = match &experience.record {
            Record::Finite(tally) => (Cow::Borrowed(tally), Vec::new()),
            Record::Continuous(log) => {
                let (tally, points) = log.tally(&*task.game, departures.merged_states)?;
                (Cow::Owned(tally), points)
            }
        };
        let state_of = |state: u64| points.get(state as usize).cloned().unwrap_or(State::Finite(state));
        let states: Vec<State> = tally.nodes.iter().map(|node| state_of(node.state)).collect();

        let layout = features.layout();
        let vectors = if features.is_crossed() { tally.nodes.len() } else { tally.cells.len() };
        if vectors.saturating_mul(layout.block_size()) > MAX_NUMBERS {
            return Err(Error::Invalid(format!(
                "the {} states met so far have {vectors} feature vectors of {} numbers; the limit is {MAX_NUMBERS} numbers",
                states.len(),
                layout.block_size()
            )));
        }
        let views = in_order(states.len(), View::default, |view, node| {
            view.load(&*task.game, features, &states[node], tally.nodes[node].actions)?;
            Ok(view.compact())
        })?;

        let layers = layers::all(&tally, if tally.pooled { 1 } else { task.horizon });
        let mut design =
            Self { task, tally, states, views, layers, grams: Vec::new(), dimension: layout.dimension() };
        let ridge = if departures.light_ridge { LIGHT_RIDGE } else { 1.0 } * features.norm_bound().powi(2);
        let empty = Gram::new(layout.blocks(), layout.block_size(), ridge).map_err(Error::regression)?;
        design.grams =
            design.layers.iter().map(|layer| design.gram(layer, empty.clone())).collect::<Result<_>>()?;
        Ok(design)
    }

    /// The layer of `step`.
    pub(super) fn layer(&self, step: usize) -> usize {
        if self.tally.pooled { 0 } else { step - 1 }
    }

    /// Adds Σ φφᵀ over the samples of `layer`, one matrix product for each block.
    fn gram(&self, layer: &[u32], mut gram: Gram) -> Result<Gram> {
        let mut rows = vec![Vec::new(); gram.inverse().blocks()];
        for &node in layer {
            let cells = self.tally.cells_of(&self.tally.nodes[node as usize]);
            for (action, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.count > 0) {
                let (block, values) = self.views[node as usize].of(action);
                rows[block].push((values, cell.count as f64));
            }
        }
        let (mut vectors, mut weights) = (Vec::new(), Vec::new());
        for (block, rows) in rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            vectors.clear();
            weights.clear();
            for &(values, count) in rows {
                vectors.extend_from_slice(values);
                weights.push(count);
            }
            gram.add_batch(block, &vectors, &weights).map_err(Error::regression)?;
        }
        Ok(gram)
    }

    /// φᵀΛ⁻¹φ of every cell of the tally. Cells past the horizon have 0.
    pub(super) fn leverages(&self) -> Result<Vec<f64>> {
        let mut leverages = vec![0.0; self.tally.cells.len()];
        for (layer, gram) in self.layers.iter().zip(&self.grams) {
            let parts: Vec<_> =
                layer.par_chunks(STATES_PER_TASK).map(|nodes| self.leverages_of(nodes, gram)).collect();
            for part in parts {
                part?.into_iter().for_each(|(cell, leverage)| leverages[cell] = leverage);
            }
        }
        Ok(leverages)
    }

    /// Each cell of `nodes` with its leverage. The cells of a block make one matrix product.
    fn leverages_of(&self, nodes: &[u32], gram: &Gram) -> Result<Vec<(usize, f64)>> {
        let mut cells = Vec::new();
        for &index in nodes {
            let (node, view) = (&self.tally.nodes[index as usize], &self.views[index as usize]);
            cells.extend(
                (0..node.actions.joint()).map(|action| (node.first_cell as usize + action, view.of(action))),
            );
        }
        cells.sort_by_key(|(_, (block, _))| *block);
        let (mut all, mut vectors, mut forms) = (Vec::with_capacity(cells.len()), Vec::new(), Vec::new());
        for group in cells.chunk_by(|one, other| one.1.0 == other.1.0) {
            vectors.clear();
            group.iter().for_each(|(_, (_, values))| vectors.extend_from_slice(values));
            forms.resize(group.len(), 0.0);
            gram.inverse().quadratic_forms(group[0].1.0, &vectors, &mut forms).map_err(Error::regression)?;
            all.extend(group.iter().zip(&forms).map(|(cell, form)| (cell.0, form.max(0.0))));
        }
        Ok(all)
    }

    /// For each layer, its number of samples and the sum of their leverages, which is the number
    /// of dimensions that they span.
    pub(super) fn spans(&self, leverages: &[f64]) -> Vec<(f64, f64)> {
        let span = |layer: &Vec<u32>| {
            let cells = layer.iter().flat_map(|&node| {
                let node = &self.tally.nodes[node as usize];
                self.tally.cells_of(node).iter().zip(&leverages[node.first_cell as usize..])
            });
            cells.fold((0.0, 0.0), |(samples, span), (cell, leverage)| {
                (samples + cell.count as f64, span + cell.count as f64 * leverage)
            })
        };
        self.layers.iter().map(span).collect()
    }

    /// Backward induction. `value` gives a node's value from the fit of its step and its features.
    ///
    /// Returns the fit of each step, from step 1, and the value of the start.
    pub(super) fn backward(
        &self,
        stage: &Stage,
        value: impl Fn(&mut Stage, usize, &Fit, usize, &View) -> omnivi_matrix::Result<Range> + Sync,
    ) -> Result<(Vec<Fit>, Option<Range>)> {
        let mut values = vec![Range { low: 0.0, high: 0.0 }; self.states.len()];
        let mut fits = Vec::with_capacity(self.task.horizon);
        for step in (1..=self.task.horizon).rev() {
            let fit = self.regress(step, &values)?;
            let nodes = if step == 1 { &self.tally.starts } else { &self.layers[self.layer(step)] };
            let solved = in_order(
                nodes.len(),
                || stage.clone(),
                |stage, place| {
                    let node = nodes[place] as usize;
                    stage.resize(self.tally.nodes[node].actions);
                    value(stage, step, &fit, node, &self.views[node])
                        .map_err(|error| self.task.failure(step, &self.states[node], error))
                },
            )?;
            nodes.iter().zip(solved).for_each(|(&node, value)| values[node as usize] = value);
            fits.push(fit);
        }
        fits.reverse();
        Ok((fits, self.tally.mean_over_starts(|node| values[node as usize])))
    }

    /// w = Λ⁻¹ Σ φ·(r + V(x′)), for both ends of the next `values`.
    fn regress(&self, step: usize, values: &[Range]) -> Result<Fit> {
        let mut sums = vec![0.0; 2 * self.dimension];
        let (lower, upper) = sums.split_at_mut(self.dimension);
        let (mut samples, mut squares) = (0.0, 0.0);
        for &node in &self.layers[self.layer(step)] {
            let cells = self.tally.cells_of(&self.tally.nodes[node as usize]);
            for (action, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.count > 0) {
                let targets = cell.targets(|next| values[next as usize]);
                (samples, squares) = (samples + cell.count as f64, squares + targets.squares);
                let (block, features) = self.views[node as usize].of(action);
                let first = block * features.len();
                for ((lower, upper), feature) in
                    lower[first..].iter_mut().zip(&mut upper[first..]).zip(features)
                {
                    *lower += feature * targets.sum.low;
                    *upper += feature * targets.sum.high;
                }
            }
        }
        let middle = |ends: &[f64]| -> Vec<f64> {
            ends.iter().zip(&ends[self.dimension..]).map(|(low, high)| (low + high) / 2.0).collect()
        };
        let moments = middle(&sums);
        self.grams[self.layer(step)].solve(&mut sums).map_err(Error::regression)?;
        let variance = (squares - dot(&moments, &middle(&sums))).max(0.0) / f64::max(samples, 1.0);
        let upper = sums.split_off(self.dimension);
        Ok(Fit { lower: sums, upper, variance })
    }
}

/// `work` for each index below `count`, across threads if there are many. The results, and which
/// error comes back, do not depend on the threads.
fn in_order<S, T: Send>(
    count: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let run = |indices: std::ops::Range<usize>| {
        let mut scratch = scratch();
        indices.map(|index| work(&mut scratch, index)).collect::<Result<Vec<T>>>()
    };
    if count < 2 * STATES_PER_TASK {
        return run(0..count);
    }
    let tasks = (0..count).into_par_iter().step_by(STATES_PER_TASK);
    let parts: Vec<_> = tasks.map(|first| run(first..count.min(first + STATES_PER_TASK))).collect();
    parts.into_iter().try_fold(Vec::with_capacity(count), |mut all, part| {
        all.append(&mut part?);
        Ok(all)
    })
}
