//! The samples as ridge regressions, one for each step.

use omnivi_env::{Features, JointAction, Layout, State};
use omnivi_linalg::Gram;

use crate::bound::is_pooled;
use crate::experience::{END, Log, Record, Tally};
use crate::{Error, Experience, Result, Task};

/// The regression of the start, and then of each step, or one for all steps if they are pooled.
pub(super) struct Designs(Vec<Design>);

/// Feature vectors with the rewards and next states that followed them.
pub(super) struct Design {
    layout: Layout,
    pub(super) gram: Gram,
    pub(super) samples: f64,
    pub(super) nexts: Vec<State>,
    blocks: Vec<Block>,
}

/// The rows whose features lie in one block.
#[derive(Clone, Default)]
struct Block {
    vectors: Vec<f64>,
    counts: Vec<f64>,
    reward_sums: Vec<f64>,
    /// A row, a place in `Design::nexts`, and how often the one led to the other.
    links: Vec<(usize, usize, f64)>,
}

impl Designs {
    pub(super) fn new(task: &Task, features: &dyn Features, experience: &Experience) -> Result<Self> {
        let steps = if is_pooled(experience) { 1 } else { task.horizon };
        let layouts = std::iter::once(Layout::dense(1)).chain(std::iter::repeat_n(features.layout(), steps));
        let mut designs = Self(layouts.map(Design::new).collect::<Result<_>>()?);
        match &experience.record {
            Record::Finite(tally) => designs.read_tally(features, tally)?,
            Record::Continuous(log) => designs.read_log(features, log)?,
        }
        for Design { gram, blocks, samples, .. } in &mut designs.0 {
            for (index, block) in blocks.iter().enumerate().filter(|(_, block)| !block.counts.is_empty()) {
                gram.add_batch(index, &block.vectors, &block.counts).map_err(numerical)?;
                *samples += block.counts.iter().sum::<f64>();
            }
        }
        Ok(designs)
    }

    /// The regression of `step`, where 0 is the start.
    pub(super) fn of(&self, step: usize) -> &Design {
        &self.0[step.min(self.0.len() - 1)]
    }

    fn read_starts(&mut self, starts: impl Iterator<Item = (State, f64)>) {
        let Design { nexts, blocks, .. } = &mut self.0[0];
        let mut links = Vec::new();
        for (state, count) in starts {
            links.push((0, nexts.len(), count));
            nexts.push(state);
        }
        let counts = vec![links.iter().map(|link| link.2).sum()];
        blocks[0] = Block { vectors: vec![1.0], counts, reward_sums: vec![0.0], links };
    }

    fn read_tally(&mut self, features: &dyn Features, tally: &Tally) -> Result<()> {
        let state_of = |node: u32| State::Finite(tally.nodes[node as usize].state);
        self.read_starts(
            tally.starts.iter().map(|&node| (state_of(node), tally.nodes[node as usize].starts as f64)),
        );
        // A node follows only one step, or the steps are pooled, so it has one place.
        let mut places = vec![None; tally.nodes.len()];
        let mut vector = vec![0.0; features.layout().block_size()];
        for node in &tally.nodes {
            let Some(design) = self.0.get_mut(node.step.max(1) as usize) else { continue };
            for (action, cell) in
                node.actions.iter().zip(tally.cells_of(node)).filter(|(_, cell)| cell.count > 0)
            {
                let rewards = cell.edges.iter().map(|edge| edge.reward_sum).sum();
                let block = design.write(features, &State::Finite(node.state), action, &mut vector)?;
                let row = design.blocks[block].push(&vector, cell.count as f64, rewards);
                for edge in cell.edges.iter().filter(|edge| edge.node != END) {
                    let place = *places[edge.node as usize].get_or_insert_with(|| {
                        design.nexts.push(state_of(edge.node));
                        design.nexts.len() - 1
                    });
                    design.blocks[block].links.push((row, place, edge.count as f64));
                }
            }
        }
        Ok(())
    }

    fn read_log(&mut self, features: &dyn Features, log: &Log) -> Result<()> {
        self.read_starts(log.starts.iter().map(|state| (state.clone(), 1.0)));
        let mut vector = vec![0.0; features.layout().block_size()];
        for sample in &log.samples {
            let Some(design) = self.0.get_mut(if log.pooled { 1 } else { sample.step }) else { continue };
            let block = design.write(features, &sample.state, sample.action, &mut vector)?;
            let row = design.blocks[block].push(&vector, 1.0, sample.reward);
            if let Some(next) = &sample.next {
                design.blocks[block].links.push((row, design.nexts.len(), 1.0));
                design.nexts.push(next.clone());
            }
        }
        Ok(())
    }
}

impl Design {
    fn new(layout: Layout) -> Result<Self> {
        let gram = Gram::new(layout.blocks(), layout.block_size(), 1.0).map_err(numerical)?;
        Ok(Self {
            layout,
            gram,
            samples: 0.0,
            nexts: Vec::new(),
            blocks: vec![Block::default(); layout.blocks()],
        })
    }

    pub(super) fn dimension(&self) -> usize {
        self.layout.dimension()
    }

    /// About the size of ‖φ‖ in the norm of Λ⁻¹ for the samples: at least their root mean square.
    pub(super) fn typical_norm(&self) -> f64 {
        ((self.dimension() as f64).min(self.gram.log_det()) / self.samples).sqrt()
    }

    /// Λ⁻¹ Σ φ (`sign`·reward + gain), with one of `gains` for each of `nexts`.
    pub(super) fn regress(&self, sign: f64, gains: &[f64]) -> Result<Vec<f64>> {
        let size = self.layout.block_size();
        let mut weights = vec![0.0; self.dimension()];
        for (block, sums) in self.blocks.iter().zip(weights.chunks_exact_mut(size)) {
            let mut targets: Vec<f64> = block.reward_sums.iter().map(|sum| sign * sum).collect();
            block.links.iter().for_each(|&(row, next, count)| targets[row] += count * gains[next]);
            for (vector, target) in block.vectors.chunks_exact(size).zip(targets) {
                sums.iter_mut().zip(vector).for_each(|(sum, feature)| *sum += feature * target);
            }
        }
        self.gram.solve(&mut weights).map_err(numerical)?;
        Ok(weights)
    }

    /// Fills `vector` with scaled features, and returns their block.
    fn write(
        &self,
        features: &dyn Features,
        state: &State,
        action: JointAction,
        vector: &mut [f64],
    ) -> Result<usize> {
        let block = features.write(state, action, vector)?;
        if block >= self.blocks.len() {
            return Err(Error::Invalid(format!("the features gave block {block} of {}", self.blocks.len())));
        }
        normalise(features, vector)?;
        Ok(block)
    }
}

impl Block {
    fn push(&mut self, vector: &[f64], count: f64, reward_sum: f64) -> usize {
        self.vectors.extend(vector);
        self.counts.push(count);
        self.reward_sums.push(reward_sum);
        self.counts.len() - 1
    }
}

/// Scales feature vectors, which lie end to end, to a length of at most 1.
pub(super) fn normalise(features: &dyn Features, vectors: &mut [f64]) -> Result<()> {
    let bound = features.norm_bound();
    let factor = bound.recip();
    for vector in vectors.chunks_exact_mut(features.layout().block_size()) {
        vector.iter_mut().for_each(|feature| *feature *= factor);
        let square = dot(vector, vector);
        if !(0.0..=1.0 + 1e-9).contains(&square) {
            return Err(Error::Invalid(format!(
                "a feature vector has length {}, and the features declare at most {bound}",
                square.sqrt() * bound
            )));
        }
    }
    Ok(())
}

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

pub(super) fn numerical(source: omnivi_linalg::Error) -> Error {
    Error::Numerical { place: "the regression of the bound".into(), source: Box::new(source) }
}
