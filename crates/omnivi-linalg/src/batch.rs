//! Vectors laid out for repeated products.

use pulp::{Arch, Simd, WithSimd};

use crate::Result;
use crate::error::{check_length, count_vectors};

/// The vectors in a panel.
pub(crate) const PANEL: usize = 32;

/// One coordinate of each vector of a panel.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes(pub(crate) [f64; PANEL]);

/// Vectors of one size, stored for products with weights and matrices that keep changing.
///
/// Each vector has a lane of its own in the processor's registers, so its results are the same, bit
/// for bit, whatever else the batch holds.
#[derive(Clone, Debug)]
pub struct Batch {
    size: usize,
    len: usize,
    lanes: Vec<Lanes>,
}

impl Batch {
    /// An empty batch of vectors of `size` numbers.
    pub fn new(size: usize) -> Self {
        Self { size, len: 0, lanes: Vec::new() }
    }

    /// The number of vectors.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no vectors.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Removes every vector, and keeps the memory.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds one or more vectors, given end to end.
    pub fn extend(&mut self, vectors: &[f64]) -> Result<()> {
        count_vectors("vectors", vectors.len(), self.size)?;
        let mut rest = vectors;
        while !rest.is_empty() {
            // Eight at a time fill a whole cache line of each coordinate.
            let eight = self.len.is_multiple_of(8) && rest.len() >= 8 * self.size;
            rest = if eight { self.push::<8>(rest) } else { self.push::<1>(rest) };
        }
        Ok(())
    }

    /// The product of each vector with each of `weights`, which lie end to end.
    ///
    /// `out` takes the products with the first of them, then those with the second, and so on.
    pub fn products(&self, weights: &[f64], out: &mut [f64]) -> Result<()> {
        let sides = count_vectors("weights", weights.len(), self.size)?;
        check_length("out", out.len(), sides.saturating_mul(self.len))?;
        if self.len > 0 {
            Arch::new().dispatch(Products { batch: self, weights, out });
        }
        Ok(())
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The vectors from `index * PANEL` on. Lanes past the last vector hold anything.
    #[inline(always)]
    pub(crate) fn panel(&self, index: usize) -> &[Lanes] {
        &self.lanes[index * self.size..][..self.size]
    }

    /// Adds the first `N` of `vectors`, which fit in the last panel, and returns the others.
    #[inline]
    fn push<'a, const N: usize>(&mut self, vectors: &'a [f64]) -> &'a [f64] {
        let (size, lane) = (self.size, self.len % PANEL);
        let start = self.len / PANEL * size;
        if self.lanes.len() == start {
            self.lanes.resize(start + size, Lanes([0.0; PANEL]));
        }
        let rows: [&[f64]; N] = std::array::from_fn(|n| &vectors[n * size..][..size]);
        for (j, lanes) in self.lanes[start..][..size].iter_mut().enumerate() {
            lanes.0[lane..][..N].iter_mut().zip(rows).for_each(|(x, row)| *x = row[j]);
        }
        self.len += N;
        &vectors[N * size..]
    }
}

struct Products<'a> {
    batch: &'a Batch,
    weights: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { batch, weights, out } = self;
        // Two at a time share each load, and hide the latency of each other's sums.
        for (weights, out) in weights.chunks(2 * batch.size).zip(out.chunks_mut(2 * batch.len)) {
            match weights.split_at(batch.size) {
                (only, []) => products(simd, batch, [only], out),
                (first, second) => products(simd, batch, [first, second], out),
            }
        }
    }
}

#[inline(always)]
fn products<S: Simd, const N: usize>(simd: S, batch: &Batch, weights: [&[f64]; N], out: &mut [f64]) {
    for first in (0..batch.len).step_by(PANEL) {
        let mut sums = [Lanes([0.0; PANEL]); N];
        for (j, lanes) in batch.panel(first / PANEL).iter().enumerate() {
            for (sums, weights) in sums.iter_mut().zip(weights) {
                let (sums, weight) = (S::as_mut_simd_f64s(&mut sums.0).0, simd.splat_f64s(weights[j]));
                for (sum, &x) in sums.iter_mut().zip(S::as_simd_f64s(&lanes.0).0) {
                    *sum = simd.mul_add_e_f64s(weight, x, *sum);
                }
            }
        }
        for (side, sums) in sums.into_iter().enumerate() {
            sums.store(&mut out[side * batch.len..][first..batch.len.min(first + PANEL)]);
        }
    }
}

impl Lanes {
    /// Copies as many lanes as `out` takes.
    #[inline(always)]
    pub(crate) fn store(self, out: &mut [f64]) {
        match <&mut [f64; PANEL]>::try_from(&mut *out) {
            Ok(whole) => *whole = self.0,
            Err(_) => out.copy_from_slice(&{ self.0 }[..out.len()]),
        }
    }
}
