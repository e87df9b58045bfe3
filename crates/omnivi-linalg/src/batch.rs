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
        for vector in vectors.chunks_exact(self.size) {
            self.push(vector.iter().copied());
        }
        Ok(())
    }

    /// The product of each vector with `weights`.
    pub fn products(&self, weights: &[f64], out: &mut [f64]) -> Result<()> {
        check_length("weights", weights.len(), self.size)?;
        check_length("out", out.len(), self.len)?;
        Arch::new().dispatch(Products { batch: self, weights, out });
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

    #[inline]
    fn push(&mut self, vector: impl Iterator<Item = f64>) {
        let (start, lane) = (self.len / PANEL * self.size, self.len % PANEL);
        if self.lanes.len() == start {
            self.lanes.resize(start + self.size, Lanes([0.0; PANEL]));
        }
        for (lanes, value) in self.lanes[start..][..self.size].iter_mut().zip(vector) {
            lanes.0[lane] = value;
        }
        self.len += 1;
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
        for (index, out) in self.out.chunks_mut(PANEL).enumerate() {
            let mut sums = Lanes([0.0; PANEL]);
            for (lanes, &weight) in self.batch.panel(index).iter().zip(self.weights) {
                for (sum, &x) in
                    S::as_mut_simd_f64s(&mut sums.0).0.iter_mut().zip(S::as_simd_f64s(&lanes.0).0)
                {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), x, *sum);
                }
            }
            sums.store(out);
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
