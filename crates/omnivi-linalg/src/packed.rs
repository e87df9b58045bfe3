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
        // The ragged end, left of the diagonal, by masked loads.
        for start in (shared..first + N - 1).step_by(S::F64_LANES) {
            let x = simd.partial_load_f64s(&self.vector[start..]);
            let mut sum = simd.splat_f64s(0.0);
            for n in 0..N {
                let row = &self.matrix[triangle(first + n)..][..first + n];
                let row = simd.partial_load_f64s(row.get(start..).unwrap_or_default());
                dots[n] = simd.mul_add_e_f64s(row, x, dots[n]);
                sum = simd.mul_add_e_f64s(row, factors[n], sum);
            }
            let sum = simd.add_f64s(sum, simd.partial_load_f64s(&self.out[start..]));
            simd.partial_store_f64s(&mut self.out[start..], sum);
        }
        for (i, dot) in (first..).zip(dots) {
            self.out[i] += simd.reduce_sum_f64s(dot) + self.matrix[triangle(i) + i] * self.vector[i];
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
    fn with_simd<S: Simd>(mut self, simd: S) {
        // Both ways take the last rows first: a product that came just before has left them in the cache.
        if S::F64_LANES >= 8 {
            return self.aligned_rows(simd);
        }
        let size = self.vector.len();
        for first in (size - size % 4..size).rev() {
            self.rows::<S, 1>(simd, first);
        }
        for first in (0..size / 4).rev() {
            self.rows::<S, 4>(simd, 4 * first);
        }
    }
}

impl AddOuter<'_> {
    /// For vectors as wide as a cache line, and cheap masked stores.
    #[inline(always)]
    fn aligned_rows<S: Simd>(self, simd: S) {
        for (i, &x) in self.vector.iter().enumerate().rev() {
            let factor = simd.splat_f64s(self.factor * x);
            // A store that straddles two cache lines costs double. Where a row is cut changes no result.
            let row = &mut self.matrix[triangle(i)..][..=i];
            let cut = row.as_ptr().align_offset(size_of::<S::f64s>()).min(row.len());
            let (head, row) = row.split_at_mut(cut);
            let (row, tail) = S::as_mut_simd_f64s(row);
            let (vector, vector_tail) = S::as_simd_f64s(&self.vector[cut..=i]);
            for (entry, &x) in row.iter_mut().zip(vector) {
                *entry = simd.mul_add_e_f64s(factor, x, *entry);
            }
            for (part, x) in [(head, &self.vector[..cut]), (tail, vector_tail)] {
                let sum =
                    simd.mul_add_e_f64s(factor, simd.partial_load_f64s(x), simd.partial_load_f64s(part));
                simd.partial_store_f64s(part, sum);
            }
        }
    }

    /// Adds to `N` stored rows, which share each load of the vector.
    #[inline(always)]
    fn rows<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let shared = first - first % S::F64_LANES;
        let x = S::as_simd_f64s(&self.vector[..shared]).0;
        let mut rest = &mut self.matrix[triangle(first)..];
        let mut rows: [&mut [S::f64s]; N] = std::array::from_fn(|_| Default::default());
        let mut factors = [simd.splat_f64s(0.0); N];
        for n in 0..N {
            let (row, factor) = (rest.split_at_mut(first + n + 1), self.factor * self.vector[first + n]);
            let (body, end) = row.0.split_at_mut(shared);
            // Masked stores are slow without AVX-512, so the ragged end goes one number at a time.
            end.iter_mut().zip(&self.vector[shared..]).for_each(|(entry, x)| *entry += factor * x);
            (rows[n], factors[n]) = (&mut S::as_mut_simd_f64s(body).0[..x.len()], simd.splat_f64s(factor));
            rest = row.1;
        }
        for (j, &x) in x.iter().enumerate().rev() {
            for n in 0..N {
                rows[n][j] = simd.mul_add_e_f64s(factors[n], x, rows[n][j]);
            }
        }
    }
}
