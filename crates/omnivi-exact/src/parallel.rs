//! Sharing work between threads so that no result depends on their number.

use std::sync::atomic::{AtomicUsize, Ordering};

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
    // Threads take one task at a time. Rayon's own runs of tasks would leave one idle at the end.
    let taken = AtomicUsize::new(0);
    let take_turns = |_| {
        let (mut memory, mut done) = (None, Vec::new());
        while done.last().is_none_or(|(_, result): &(usize, Result<R>)| result.is_ok()) {
            let index = taken.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(index) else { break };
            done.push((index, work(memory.get_or_insert_with(&scratch), task)));
        }
        done
    };
    let threads = rayon::current_num_threads().min(tasks.len());
    let mut results: Vec<_> = (0..threads).into_par_iter().flat_map_iter(take_turns).collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
