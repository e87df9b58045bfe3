//! The kernel of the quadratic forms: the product ΦA, fused with its row-wise product with Φ.
//!
//! It reads only the lower triangle of A, which is half the work of a general matrix product.

use pulp::{Arch, Simd, WithSimd};

use crate::batch::{Batch, Lanes, PANEL};
use crate::packed::triangle;

/// Rows of the matrix that share each load of the vectors.
const ROWS: usize = 6;

/// φᵀAφ for each vector of `batch` and the packed `matrix`.
pub(crate) fn quadratic_forms(matrix: &[f64], batch: &Batch, out: &mut [f64]) {
    Arch::new().dispatch(Forms { matrix, batch, out });
}

struct Forms<'a> {
    matrix: &'a [f64],
    batch: &'a Batch,
    out: &'a mut [f64],
}

impl WithSimd for Forms<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut forms = Lanes([0.0; PANEL]);
        for (index, out) in self.out.chunks_mut(PANEL).enumerate() {
            let mut strip = Strip { simd, matrix: self.matrix, panel: self.batch.panel(index), first: 0 };
            let registers = out.len().div_ceil(S::F64_LANES);
            while strip.first < registers {
                match registers - strip.first {
                    1 => strip.run::<1>(&mut forms),
                    4.. if S::REGISTER_COUNT >= 32 => strip.run::<4>(&mut forms),
                    3 if S::REGISTER_COUNT >= 32 => strip.run::<3>(&mut forms),
                    _ => strip.run::<2>(&mut forms),
                }
            }
            forms.store(out);
        }
    }
}

/// The vectors of a panel from register `first` on.
struct Strip<'a, S> {
    simd: S,
    matrix: &'a [f64],
    panel: &'a [Lanes],
    first: usize,
}

impl<S: Simd> Strip<'_, S> {
    /// Finishes the next `R` registers of vectors.
    #[inline(always)]
    fn run<const R: usize>(&mut self, forms: &mut Lanes) {
        let size = self.panel.len();
        let mut totals = [self.simd.splat_f64s(0.0); R];
        // The rows that are left over are the first, which are short.
        for top in 0..size % ROWS {
            self.add_rows::<R, 1>(top, &mut totals);
        }
        for top in (size % ROWS..size).step_by(ROWS) {
            self.add_rows::<R, ROWS>(top, &mut totals);
        }
        S::as_mut_simd_f64s(&mut forms.0).0[self.first..][..R].copy_from_slice(&totals);
        self.first += R;
    }

    /// Adds φᵢ(Aᵢᵢφᵢ + 2 Σ_{j<i} Aᵢⱼφⱼ) for the `N` rows i from `top`.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "the indices unroll into registers")]
    fn add_rows<const R: usize, const N: usize>(&self, top: usize, totals: &mut [S::f64s; R]) {
        let simd = self.simd;
        let (before, own) = self.panel[..top + N].split_at(top);
        let mut rows = [self.matrix; N];
        for n in 0..N {
            rows[n] = &self.matrix[triangle(top + n)..][..top];
        }
        let mut sums = [[simd.splat_f64s(0.0); R]; N];
        for j in 0..top {
            let x = self.load::<R>(&before[j]);
            for n in 0..N {
                self.add_scaled(&mut sums[n], rows[n][j], x);
            }
        }
        for n in 0..N {
            let corner = &self.matrix[triangle(top + n) + top..][..=n];
            for j in 0..n {
                self.add_scaled(&mut sums[n], corner[j], self.load(&own[j]));
            }
            let x = self.load::<R>(&own[n]);
            for r in 0..R {
                let doubled = simd.add_f64s(sums[n][r], sums[n][r]);
                let factor = simd.mul_add_e_f64s(simd.splat_f64s(corner[n]), x[r], doubled);
                totals[r] = simd.mul_add_e_f64s(factor, x[r], totals[r]);
            }
        }
    }

    #[inline(always)]
    fn add_scaled<const R: usize>(&self, sums: &mut [S::f64s; R], factor: f64, x: [S::f64s; R]) {
        for (sum, x) in sums.iter_mut().zip(x) {
            *sum = self.simd.mul_add_e_f64s(self.simd.splat_f64s(factor), x, *sum);
        }
    }

    #[inline(always)]
    fn load<const R: usize>(&self, lanes: &Lanes) -> [S::f64s; R] {
        let mut registers = [self.simd.splat_f64s(0.0); R];
        registers.copy_from_slice(&S::as_simd_f64s(&lanes.0).0[self.first..][..R]);
        registers
    }
}
