//! Symmetric block-diagonal matrices.

use std::ops::Range;

use crate::batch::PANEL;
use crate::error::{check_length, count_vectors, invalid};
use crate::packed::{self, triangle};
use crate::{Batch, Result, forms};

/// The most numbers in a matrix: 8 GiB of them.
const MAX_NUMBERS: usize = 1 << 30;

/// A symmetric matrix that is 0 outside square blocks of one size along its diagonal.
///
/// It is stored packed: block after block, each as the rows of its lower triangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Symmetric {
    blocks: usize,
    size: usize,
    packed: Vec<f64>,
}

impl Symmetric {
    /// `value` times the identity, with `blocks` blocks of `block_size` rows.
    pub fn identity(blocks: usize, block_size: usize, value: f64) -> Result<Self> {
        let mut packed = vec![0.0; packed_length(blocks, block_size)?];
        for block in packed.chunks_exact_mut(triangle(block_size)) {
            (0..block_size).for_each(|i| block[triangle(i) + i] = value);
        }
        Ok(Self { blocks, size: block_size, packed })
    }

    /// The matrix whose [`Symmetric::packed`] numbers are given.
    pub fn from_packed(blocks: usize, block_size: usize, packed: Vec<f64>) -> Result<Self> {
        check_length("packed", packed.len(), packed_length(blocks, block_size)?)?;
        Ok(Self { blocks, size: block_size, packed })
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// The number of rows in a block.
    pub fn block_size(&self) -> usize {
        self.size
    }

    /// Entry (i, j) of block b, for j ≤ i, is at b·n(n + 1)/2 + i(i + 1)/2 + j, with n the block size.
    pub fn packed(&self) -> &[f64] {
        &self.packed
    }

    /// [`Symmetric::packed`], to be changed.
    pub fn packed_mut(&mut self) -> &mut [f64] {
        &mut self.packed
    }

    /// Multiplies `block` by each of `vectors`, which lie end to end, as do the results in `out`.
    pub fn multiply(&self, block: usize, vectors: &[f64], out: &mut [f64]) -> Result<()> {
        let matrix = &self.packed[self.span(block)?];
        count_vectors("vectors", vectors.len(), self.size)?;
        check_length("out", out.len(), vectors.len())?;
        for (vector, out) in vectors.chunks_exact(self.size).zip(out.chunks_exact_mut(self.size)) {
            match matrix {
                [entry] => out[0] = entry * vector[0],
                _ => packed::multiply(matrix, vector, out),
            }
        }
        Ok(())
    }

    /// φᵀAφ for each φ of `vectors`, which lie end to end and all belong to `block`.
    pub fn quadratic_forms(&self, block: usize, vectors: &[f64], out: &mut [f64]) -> Result<()> {
        self.span(block)?;
        check_length("out", out.len(), count_vectors("vectors", vectors.len(), self.size)?)?;
        let mut batch = Batch::new(self.size);
        for (vectors, out) in vectors.chunks(PANEL * self.size).zip(out.chunks_mut(PANEL)) {
            batch.clear();
            batch.extend(vectors)?;
            self.batch_forms(block, &batch, out)?;
        }
        Ok(())
    }

    /// [`Symmetric::quadratic_forms`] where each vector belongs to its own entry of `blocks`.
    pub fn mixed_forms(&self, blocks: &[usize], vectors: &[f64], out: &mut [f64]) -> Result<()> {
        check_length("vectors", vectors.len(), blocks.len().saturating_mul(self.size))?;
        check_length("out", out.len(), blocks.len())?;
        if self.size == 1 {
            for ((&block, x), out) in blocks.iter().zip(vectors).zip(out) {
                *out = self.packed[self.span(block)?.start] * x * x;
            }
            return Ok(());
        }
        let mut order: Vec<usize> = (0..blocks.len()).collect();
        order.sort_by_key(|&index| blocks[index]);
        let (mut batch, mut forms) = (Batch::new(self.size), [0.0; PANEL]);
        for group in order.chunk_by(|&a, &b| blocks[a] == blocks[b]).flat_map(|group| group.chunks(PANEL)) {
            batch.clear();
            for &index in group {
                batch.extend(&vectors[index * self.size..][..self.size])?;
            }
            self.batch_forms(blocks[group[0]], &batch, &mut forms[..group.len()])?;
            group.iter().zip(forms).for_each(|(&index, form)| out[index] = form);
        }
        Ok(())
    }

    /// [`Symmetric::quadratic_forms`] for vectors that are already laid out, with the same results.
    pub fn batch_forms(&self, block: usize, batch: &Batch, out: &mut [f64]) -> Result<()> {
        check_length("a vector of the batch", batch.size(), self.size)?;
        check_length("out", out.len(), batch.len())?;
        forms::quadratic_forms(&self.packed[self.span(block)?], batch, out);
        Ok(())
    }

    /// Where `block` lies among the packed numbers.
    #[inline]
    pub(crate) fn span(&self, block: usize) -> Result<Range<usize>> {
        if block >= self.blocks {
            return Err(invalid(format_args!(
                "there is no block {block}; they are 0 to {}",
                self.blocks - 1
            )));
        }
        Ok(block * triangle(self.size)..(block + 1) * triangle(self.size))
    }
}

fn packed_length(blocks: usize, size: usize) -> Result<usize> {
    let length = (size.saturating_mul(size.saturating_add(1)) / 2).saturating_mul(blocks);
    if (1..=MAX_NUMBERS).contains(&length) {
        return Ok(length);
    }
    Err(invalid(format_args!(
        "a matrix of {blocks} blocks of size {size} must hold from 1 to {MAX_NUMBERS} numbers"
    )))
}
