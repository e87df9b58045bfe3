//! Sharing work between threads so that no result depends on their number.

use rayon::prelude::*;

use crate::Result;

/// What an item costs beside its own weight.
const ITEM_WEIGHT: usize = 8;

/// Cuts `items` into runs that each weigh about `budget`.
pub(crate) fn split<T>(items: &[T], budget: usize, weight: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut load = 0;
    let fits = |item: &T, _: &T| {
        load += weight(item).min(budget) + ITEM_WEIGHT;
        load = if load < budget { load } else { 0 };
        load > 0
    };
    items.chunk_by(fits).collect()
}

/// Runs `work` on each task, with scratch memory from `scratch`. The error is that of the first to fail.
pub(crate) fn map_tasks<T: Sync, S, R: Send>(
    tasks: &[T],
    scratch: impl Fn() -> S + Send + Sync,
    work: impl Fn(&mut S, &T) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    if tasks.len() < 2 || rayon::current_num_threads() == 1 {
        let mut scratch = scratch();
        return tasks.iter().map(|task| work(&mut scratch, task)).collect();
    }
    let results: Vec<_> = tasks.par_iter().map_init(scratch, work).collect();
    results.into_iter().collect()
}
