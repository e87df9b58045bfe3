//! Kernels on a symmetric matrix stored as the rows of its lower triangle, end to end.

use pulp::{Arch, Simd, WithSimd};

/// The numbers in a triangle of `size` rows, which is also where row `size` starts.
#[inline(always)]
pub(crate) fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// `out = matrix · vector`.
pub(crate) fn multiply(matrix: &[f64], vector: &[f64], out: &mut [f64]) {
    Arch::new().dispatch(Multiply { matrix, vector, out });
}

/// `matrix += factor · vector · vectorᵀ`.
pub(crate) fn add_outer(matrix: &mut [f64], factor: f64, vector: &[f64]) {
    Arch::new().dispatch(AddOuter { matrix, factor, vector });
}

struct Multiply<'a> {
    matrix: &'a [f64],
    vector: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let size = self.vector.len();
        self.out.fill(0.0);
        for first in (0..size - size % 4).step_by(4) {
            self.rows::<S, 4>(simd, first);
        }
        for first in size - size % 4..size {
            self.rows::<S, 1>(simd, first);
        }
    }
}

impl Multiply<'_> {
    /// Reads `N` stored rows once, and uses each as a row and as a column.
    #[inline(always)]
    fn rows<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let shared = first - first % S::F64_LANES;
        let x = S::as_simd_f64s(&self.vector[..shared]).0;
        let y = &mut S::as_mut_simd_f64s(&mut self.out[..shared]).0[..x.len()];
        let (mut rows, mut factors, mut dots) =
            ([x; N], [simd.splat_f64s(0.0); N], [simd.splat_f64s(0.0); N]);
        for n in 0..N {
            rows[n] = &S::as_simd_f64s(&self.matrix[triangle(first + n)..][..shared]).0[..x.len()];
            factors[n] = simd.splat_f64s(self.vector[first + n]);
        }
        for j in 0..x.len() {
            let mut sum = y[j];
            for n in 0..N {
                dots[n] = simd.mul_add_e_f64s(rows[n][j], x[j], dots[n]);
                sum = simd.mul_add_e_f64s(rows[n][j], factors[n], sum);
            }
            y[j] = sum;
        }
        for (i, dot) in (first..).zip(dots) {
            let (row, factor) = (&self.matrix[triangle(i)..][..=i], self.vector[i]);
            let mut dot = simd.reduce_sum_f64s(dot) + row[i] * factor;
            for ((entry, x), y) in
                row[shared..i].iter().zip(&self.vector[shared..]).zip(&mut self.out[shared..])
            {
                dot += entry * x;
                *y += entry * factor;
            }
            self.out[i] += dot;
        }
    }
}

struct AddOuter<'a> {
    matrix: &'a mut [f64],
    factor: f64,
    vector: &'a [f64],
}

impl WithSimd for AddOuter<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Last row first: a product that came just before has left the last rows in the cache.
        for (i, &x) in self.vector.iter().enumerate().rev() {
            let factor = self.factor * x;
            let (row, row_tail) = S::as_mut_simd_f64s(&mut self.matrix[triangle(i)..][..=i]);
            let (vector, vector_tail) = S::as_simd_f64s(&self.vector[..=i]);
            for (entry, &x) in row.iter_mut().zip(vector) {
                *entry = simd.mul_add_e_f64s(simd.splat_f64s(factor), x, *entry);
            }
            for (entry, x) in row_tail.iter_mut().zip(vector_tail) {
                *entry += factor * x;
            }
        }
    }
}
