//! The ridge regression of one step: w = Λ⁻¹ Σ φ·(r + V(x′)).
//!
//! V changes in every episode, but the sum is Σ φ·r plus, for each distinct x′, V(x′) times the sum of
//! the φ that led there. So a fit costs no more as samples repeat.

use std::collections::BTreeMap;

use omnivi_env::Layout;
use omnivi_linalg::{Gram, Symmetric, weighted_sums};
use rustc_hash::FxHashMap;

use crate::paper::Values;
use crate::{Error, Result};

pub(super) struct Regression {
    pub(super) gram: Gram,
    /// Σ φ·r.
    pub(super) rewards: Vec<f64>,
    /// For each block that has samples with a next state.
    pub(super) arrivals: BTreeMap<usize, Arrivals>,
    /// The row of (block, next place) among the block's arrivals.
    rows: FxHashMap<(usize, usize), usize>,
    targets: Vec<f64>,
    sums: Vec<f64>,
}

/// The next places that the samples of a block led to, each with the sum of their φ.
#[derive(Default)]
pub(super) struct Arrivals {
    pub(super) places: Vec<usize>,
    pub(super) vectors: Vec<f64>,
}

impl Regression {
    pub(super) fn new(layout: Layout) -> Result<Self> {
        Ok(Self {
            gram: Gram::new(layout.blocks(), layout.block_size(), 1.0).map_err(Error::regression)?,
            rewards: vec![0.0; layout.dimension()],
            arrivals: BTreeMap::new(),
            rows: FxHashMap::default(),
            targets: Vec::new(),
            sums: Vec::new(),
        })
    }

    /// Adds a sample, which led to the place `next` or to the end. Returns its φᵀΛ⁻¹φ from before.
    pub(super) fn add(
        &mut self,
        block: usize,
        vector: &[f64],
        reward: f64,
        next: Option<usize>,
    ) -> Result<f64> {
        let form = self.gram.update(block, vector, 1.0).map_err(Error::regression)?;
        add_scaled(&mut self.rewards[block * vector.len()..], reward, vector);
        if let Some(next) = next {
            self.add_arrival(block, vector, next);
        }
        Ok(form)
    }

    pub(super) fn add_arrival(&mut self, block: usize, vector: &[f64], next: usize) {
        let Arrivals { places, vectors } = self.arrivals.entry(block).or_default();
        let row = *self.rows.entry((block, next)).or_insert_with(|| {
            places.push(next);
            vectors.resize(places.len() * vector.len(), 0.0);
            places.len() - 1
        });
        add_scaled(&mut vectors[row * vector.len()..], 1.0, vector);
    }

    /// Writes the w of each bound, end to end, given the values of the next step's places.
    pub(super) fn fit(&mut self, next: &[Values], weights: &mut [f64]) -> Result<()> {
        let (dimension, size) = (self.rewards.len(), self.inverse().block_size());
        let sides = weights.len() / dimension;
        weights.chunks_exact_mut(dimension).for_each(|side| side.copy_from_slice(&self.rewards));
        self.sums.resize(sides * size, 0.0);
        for (block, Arrivals { places, vectors }) in &self.arrivals {
            self.targets.clear();
            (0..sides).for_each(|side| self.targets.extend(places.iter().map(|&place| next[place][side])));
            weighted_sums(size, vectors, &self.targets, &mut self.sums).map_err(Error::regression)?;
            for (side, sum) in weights.chunks_exact_mut(dimension).zip(self.sums.chunks_exact(size)) {
                add_scaled(&mut side[block * size..], 1.0, sum);
            }
        }
        self.gram.solve(weights).map_err(Error::regression)
    }

    /// Λ⁻¹.
    pub(super) fn inverse(&self) -> &Symmetric {
        self.gram.inverse()
    }
}

fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, x)| *sum += factor * x);
}
