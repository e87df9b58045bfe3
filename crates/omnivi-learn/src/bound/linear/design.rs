//! The samples of one step as a ridge regression.

use std::ops::Range;

use omnivi_env::{Features, JointAction, Layout, State};
use omnivi_linalg::Gram;

use crate::{Error, Result};

/// The least number of vectors that are added to a block of Λ at a time.
const BATCH: usize = 256;

/// Samples with their Gram matrix. Feature vectors are not kept, as they may outweigh the samples.
pub(super) struct Design<'a> {
    /// Without features φ is the one number 1.
    features: Option<&'a dyn Features>,
    layout: Layout,
    pub(super) rows: Rows,
    pub(super) gram: Gram,
}

/// States and joint actions, with the rewards and next states that followed them.
#[derive(Default)]
pub(super) struct Rows {
    pub(super) samples: f64,
    pub(super) nexts: Vec<State>,
    rows: Vec<Row>,
    /// A place in `nexts`, and how often a row led there.
    links: Vec<(usize, f64)>,
}

struct Row {
    state: State,
    action: JointAction,
    count: f64,
    reward_sum: f64,
    links: Range<usize>,
}

impl<'a> Design<'a> {
    pub(super) fn new(features: Option<&'a dyn Features>, rows: Rows) -> Result<Self> {
        let layout = features.map_or(Layout::dense(1), Features::layout);
        let size = layout.block_size();
        let mut gram = Gram::new(layout.blocks(), size, 1.0).map_err(Error::regression)?;
        let mut batches = vec![(Vec::new(), Vec::new()); layout.blocks()];
        let mut vector = vec![0.0; size];
        for row in &rows.rows {
            let block = row.write(features, &mut vector)?;
            let (vectors, counts) = &mut batches[block];
            vectors.extend(&vector);
            counts.push(row.count);
            if counts.len() >= BATCH.max(4 * size) {
                gram.add_batch(block, vectors, counts).map_err(Error::regression)?;
                vectors.clear();
                counts.clear();
            }
        }
        for (block, (vectors, counts)) in batches.iter().enumerate().filter(|(_, batch)| !batch.1.is_empty())
        {
            gram.add_batch(block, vectors, counts).map_err(Error::regression)?;
        }
        Ok(Self { features, layout, rows, gram })
    }

    pub(super) fn dimension(&self) -> f64 {
        self.layout.dimension() as f64
    }

    /// About the size of ‖φ‖ in the norm of Λ⁻¹ for the samples: at least their root mean square.
    pub(super) fn typical_norm(&self) -> f64 {
        (self.dimension().min(self.gram.log_det()) / self.rows.samples).sqrt()
    }

    /// Λ⁻¹ Σ φ (`sign`·reward + gain), with one of `gains` for each next state.
    pub(super) fn regress(&self, sign: f64, gains: &[f64]) -> Result<Vec<f64>> {
        let size = self.layout.block_size();
        let (mut weights, mut vector) = (vec![0.0; self.layout.dimension()], vec![0.0; size]);
        for row in &self.rows.rows {
            let block = row.write(self.features, &mut vector)?;
            let links = self.rows.links[row.links.clone()].iter();
            let target = links.fold(sign * row.reward_sum, |sum, &(next, count)| sum + count * gains[next]);
            let sums = weights[block * size..].iter_mut();
            sums.zip(&vector).for_each(|(sum, feature)| *sum += feature * target);
        }
        self.gram.solve(&mut weights).map_err(Error::regression)?;
        Ok(weights)
    }
}

impl Rows {
    /// Adds `count` samples of one joint action, which have led nowhere so far.
    pub(super) fn push(&mut self, state: State, action: JointAction, count: f64, reward_sum: f64) {
        let links = self.links.len()..self.links.len();
        self.rows.push(Row { state, action, count, reward_sum, links });
        self.samples += count;
    }

    /// Adds a next state, and returns its place.
    pub(super) fn push_next(&mut self, state: State) -> usize {
        self.nexts.push(state);
        self.nexts.len() - 1
    }

    /// Says that `count` samples of the last row led to the next state at `place`.
    pub(super) fn link(&mut self, place: usize, count: f64) {
        self.links.push((place, count));
        if let Some(row) = self.rows.last_mut() {
            row.links.end += 1;
        }
    }
}

impl Row {
    /// Fills `vector` with scaled features, and returns their block.
    fn write(&self, features: Option<&dyn Features>, vector: &mut [f64]) -> Result<usize> {
        let Some(features) = features else {
            vector.fill(1.0);
            return Ok(0);
        };
        let block = features.write(&self.state, self.action, vector)?;
        normalise(features, &[block], vector)?;
        Ok(block)
    }
}

/// Checks feature vectors, which lie end to end, and scales them to a length of at most 1.
pub(super) fn normalise(features: &dyn Features, blocks: &[usize], vectors: &mut [f64]) -> Result<()> {
    let (bound, layout) = (features.norm_bound(), features.layout());
    let factor = bound.recip();
    for (&block, vector) in blocks.iter().zip(vectors.chunks_exact_mut(layout.block_size())) {
        if block >= layout.blocks() {
            return Err(Error::Invalid(format!("the features gave block {block} of {}", layout.blocks())));
        }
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
