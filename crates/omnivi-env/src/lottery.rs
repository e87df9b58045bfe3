//! Drawing many times from one distribution.

use crate::Rng;

/// A distribution over indices that is drawn from in logarithmic time.
#[derive(Clone, Debug)]
pub(crate) struct Lottery {
    cumulative: Vec<f64>,
}

impl Lottery {
    pub(crate) fn new(probabilities: impl IntoIterator<Item = f64>) -> Self {
        let mut sum = 0.0;
        let running = probabilities.into_iter().map(|probability| {
            sum += probability;
            sum
        });
        Self { cumulative: running.collect() }
    }

    /// An index whose probability is not 0, or `None` if there is none.
    #[inline]
    pub(crate) fn draw(&self, rng: &mut Rng) -> Option<usize> {
        let (&total, rest) = self.cumulative.split_last().filter(|(total, _)| **total > 0.0)?;
        if rest.is_empty() {
            return Some(0);
        }
        let point = rng.uniform() * total;
        Some(rest.partition_point(|&sum| sum <= point))
    }
}
