//! A box that is cut into equal cells.

use crate::{Error, Range, Result};

/// `size` cells along each coordinate of a box. The first coordinate varies fastest in a cell's number.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    bounds: Box<[Range]>,
    size: usize,
    cells: usize,
}

impl Grid {
    /// The error for more than `limit` cells calls them `things`.
    pub(crate) fn new(bounds: &[Range], size: usize, things: &str, limit: usize) -> Result<Self> {
        if bounds.is_empty() || size == 0 {
            return Err(Error::Invalid(format!(
                "{things} need at least one coordinate, and a size of at least 1"
            )));
        }
        if let Some(index) =
            bounds.iter().position(|range| !(range.width() > 0.0 && range.width().is_finite()))
        {
            let Range { low, high } = bounds[index];
            return Err(Error::Invalid(format!(
                "coordinate {} runs from {low} to {high}, but {things} need a finite range that is not empty",
                index + 1
            )));
        }
        let cells =
            bounds.iter().try_fold(1, |cells, _| size.checked_mul(cells).filter(|&cells| cells <= limit));
        let cells = cells.ok_or_else(|| {
            let count = bounds.len();
            Error::Invalid(format!(
                "{size} along each of {count} coordinates make {size}^{count} {things}, and the limit is {limit}"
            ))
        })?;
        Ok(Self { bounds: bounds.into(), size, cells })
    }

    pub(crate) fn bounds(&self) -> &[Range] {
        &self.bounds
    }

    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub(crate) fn cells(&self) -> usize {
        self.cells
    }

    /// Each coordinate of `point` as a share of its range. A point outside counts as the nearest inside.
    #[inline]
    pub(crate) fn shares(&self, point: &[f64]) -> Result<impl DoubleEndedIterator<Item = f64>> {
        if point.len() != self.bounds.len() || point.iter().any(|value| value.is_nan()) {
            return Err(Error::Invalid(format!("the state {point:?} is not {} numbers", self.bounds.len())));
        }
        Ok(point
            .iter()
            .zip(&self.bounds)
            .map(|(&value, range)| (range.clip(value) - range.low) / range.width()))
    }

    /// The cell that is nearest to `point`.
    #[inline]
    pub(crate) fn locate(&self, point: &[f64]) -> Result<usize> {
        let place = |share: f64| ((share * self.size as f64) as usize).min(self.size - 1);
        Ok(self.shares(point)?.rfold(0, |cell, share| cell * self.size + place(share)))
    }

    /// The coordinates of the middle of `cell`.
    pub(crate) fn middle(&self, mut cell: usize) -> impl Iterator<Item = f64> {
        self.bounds.iter().map(move |range| {
            let place = cell % self.size;
            cell /= self.size;
            range.low + range.width() * (place as f64 + 0.5) / self.size as f64
        })
    }
}
