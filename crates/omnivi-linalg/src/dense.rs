//! Matrix products and factorisations, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::Result;
use crate::error::{check_length, count_vectors};
use crate::packed::triangle;

/// The rows of Σ φφᵀ that one product makes.
const STRIP: usize = 64;

/// Σᵢ yᵢφᵢ, the right-hand side of a regression, for `vectors` φᵢ of `size` numbers.
///
/// `targets` holds one or more series y end to end, and `out` takes a sum for each.
pub fn weighted_sums(size: usize, vectors: &[f64], targets: &[f64], out: &mut [f64]) -> Result<()> {
    let count = count_vectors("vectors", vectors.len(), size)?;
    let sides = count_vectors("out", out.len(), size)?;
    check_length("targets", targets.len(), count.saturating_mul(sides))?;
    let out = MatMut::from_column_major_slice_mut(out, size, sides);
    let targets = MatRef::from_column_major_slice(targets, count, sides);
    matmul(out, Accum::Replace, columns(vectors, size), targets, 1.0, Par::Seq);
    Ok(())
}

/// Gives `take` each row i of the lower triangle of Σ φφᵀ over `vectors`.
pub(crate) fn outer_sum(size: usize, vectors: &[f64], mut take: impl FnMut(usize, &[f64])) {
    // A strip stays in the cache, where a whole square would push the inverse out of it.
    let (vectors, mut strip) = (columns(vectors, size), Mat::zeros(size, STRIP.min(size)));
    for top in (0..size).step_by(STRIP) {
        let end = size.min(top + STRIP);
        let (left, right) = (vectors.get(..end, ..), vectors.get(top..end, ..).transpose());
        matmul(strip.get_mut(..end, ..end - top), Accum::Replace, left, right, 1.0, Par::Seq);
        (top..end).for_each(|i| take(i, &strip.col_as_slice(i - top)[..=i]));
    }
}

/// Inverts a packed matrix and returns its log-determinant, if it is positive definite.
pub(crate) fn invert(size: usize, matrix: &[f64], inverse: &mut [f64]) -> Option<f64> {
    let mut factor = Mat::from_fn(size, size, |i, j| if j <= i { matrix[triangle(i) + j] } else { 0.0 });
    let scratch = llt::factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default())
        .or(llt::inverse::inverse_scratch::<f64>(size, Par::Seq));
    let mut scratch = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut scratch);
    llt::factor::cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, stack, Default::default())
        .ok()?;
    let log_det = 2.0 * (0..size).map(|i| factor[(i, i)].ln()).sum::<f64>();
    if !log_det.is_finite() {
        return None;
    }
    let mut full = Mat::zeros(size, size);
    llt::inverse::inverse(full.as_mut().transpose_mut(), factor.as_ref(), Par::Seq, stack);
    for i in 0..size {
        inverse[triangle(i)..][..=i].copy_from_slice(&full.col_as_slice(i)[..=i]);
    }
    Some(log_det)
}

fn columns(vectors: &[f64], size: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(vectors, size, vectors.len() / size)
}
