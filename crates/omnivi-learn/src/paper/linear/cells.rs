//! The features of many joint actions, laid out so that their Q values come from matrix products.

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

    /// Writes ⟨w, φ⟩ for each cell.
    pub(super) fn products(
        &self,
        weights: &[f64],
        size: usize,
        spare: &mut Vec<f64>,
        out: &mut [f64],
    ) -> Result<()> {
        self.parts.iter().try_for_each(|part| {
            self.spread(part, spare, out, |batch, out| {
                batch.products(&weights[part.block * size..][..size], out)
            })
        })
    }

    /// Writes `finish(φᵀMφ)` for each cell whose block is `wanted`.
    pub(super) fn forms(
        &self,
        matrix: &Symmetric,
        wanted: impl Fn(usize) -> bool,
        finish: impl Fn(f64) -> f64,
        spare: &mut Vec<f64>,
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
        spare: &mut Vec<f64>,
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

    /// Runs `work` on the batch of `part`, and puts each result in its cell of `out`.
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
        spare.resize(batch.len(), 0.0);
        work(batch, spare)?;
        part.cells.iter().for_each(|&(vector, cell)| out[cell as usize] = spare[vector as usize]);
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
