//! The features of many joint actions, laid out so that their Q values come from matrix products.

use omnivi_env::Layout;
use omnivi_linalg::{Batch, Result, Symmetric};

use super::features::UnitFeatures;

/// A feature vector for each cell, which is a joint action of a state. Results come in cell order.
#[derive(Default)]
pub(super) struct Cells {
    len: usize,
    /// Ordered by block.
    parts: Vec<Part>,
    /// One for each part, or with crossed features one for all.
    batches: Vec<Batch>,
}

/// The cells whose features lie in one block.
struct Part {
    block: usize,
    batch: usize,
    /// Each cell, after the index of its vector in the batch.
    cells: Vec<(u32, u32)>,
}

/// Memory for one block's weights and results.
#[derive(Default)]
pub(super) struct Spare {
    vectors: Vec<f64>,
    results: Vec<f64>,
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Adds the cells of one state.
    pub(super) fn push(&mut self, features: &UnitFeatures, blocks: &[usize], vectors: &[f64]) -> Result<()> {
        let vectors = vectors.chunks_exact(features.layout.block_size());
        for (index, (&block, vector)) in blocks.iter().zip(vectors).enumerate() {
            let part = self.part(features, block);
            let part = &mut self.parts[part];
            let batch = &mut self.batches[part.batch];
            if !features.crossed || index == 0 {
                batch.extend(vector)?;
            }
            part.cells.push((batch.len() as u32 - 1, self.len as u32));
            self.len += 1;
        }
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.parts.clear();
        self.batches.iter_mut().for_each(Batch::clear);
    }

    /// Writes ⟨w, φ⟩ for each cell, for one w after another.
    pub(super) fn products(
        &self,
        weights: &[f64],
        layout: Layout,
        spare: &mut Spare,
        out: &mut [f64],
    ) -> Result<()> {
        let (Spare { results, vectors }, size) = (spare, layout.block_size());
        self.parts.iter().try_for_each(|part| {
            vectors.clear();
            for side in weights.chunks_exact(layout.dimension()) {
                vectors.extend_from_slice(&side[part.block * size..][..size]);
            }
            self.spread(part, results, out, |batch, out| batch.products(vectors, out))
        })
    }

    /// Writes `finish(φᵀMφ)` for each cell whose block is `wanted`.
    pub(super) fn forms(
        &self,
        matrix: &Symmetric,
        wanted: impl Fn(usize) -> bool,
        finish: impl Fn(f64) -> f64,
        Spare { results: spare, .. }: &mut Spare,
        out: &mut [f64],
    ) -> Result<()> {
        self.parts.iter().filter(|part| wanted(part.block)).try_for_each(|part| {
            self.spread(part, spare, out, |batch, out| {
                matrix.batch_forms(part.block, batch, out)?;
                out.iter_mut().for_each(|form| *form = finish(*form));
                Ok(())
            })
        })
    }

    /// Takes ⟨u, φ⟩² from the form of each cell of `block`, as uuᵀ is taken from its matrix.
    pub(super) fn shrink(
        &self,
        block: usize,
        u: &[f64],
        Spare { results: spare, .. }: &mut Spare,
        forms: &mut [f64],
    ) -> Result<()> {
        if let Ok(index) = self.parts.binary_search_by_key(&block, |part| part.block) {
            let Part { batch, cells, .. } = &self.parts[index];
            spare.resize(self.batches[*batch].len(), 0.0);
            self.batches[*batch].products(u, spare)?;
            cells.iter().for_each(|&(vector, cell)| forms[cell as usize] -= spare[vector as usize].powi(2));
        }
        Ok(())
    }

    /// Runs `work` on the batch of `part`, and puts each result in its cell, in each series of `out`.
    #[inline]
    fn spread(
        &self,
        part: &Part,
        spare: &mut Vec<f64>,
        out: &mut [f64],
        work: impl FnOnce(&Batch, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let batch = &self.batches[part.batch];
        if part.cells.len() == self.len && batch.len() == self.len {
            return work(batch, out);
        }
        spare.resize(out.len() / self.len * batch.len(), 0.0);
        work(batch, spare)?;
        for (out, results) in out.chunks_exact_mut(self.len).zip(spare.chunks_exact(batch.len())) {
            part.cells.iter().for_each(|&(vector, cell)| out[cell as usize] = results[vector as usize]);
        }
        Ok(())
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
}
