//! Clocks. Noise only ever adds time, so the best of several runs is the figure.

use std::hint::black_box;
use std::time::Instant;

use crate::Result;

/// Runs `work` once, and returns its result and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// The least time of `runs` calls, in seconds.
pub fn best_of<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    (0..runs).map(|_| timed(&mut work).1).fold(f64::INFINITY, f64::min)
}

/// The round whose ratio is the median. Each times two rivals, one just after the other.
///
/// Two best times may come from different spells of the machine, which a close race cannot bear.
pub fn median_round<T>(
    rounds: usize,
    round: impl FnMut(usize) -> Result<(f64, f64, T)>,
) -> Result<(f64, f64, T)> {
    let mut all = (0..rounds).map(round).collect::<Result<Vec<_>>>()?;
    all.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
    Ok(all.swap_remove(rounds / 2))
}

/// Seconds a call, for work too short to time alone: the best of ten batches of 10 ms or more.
pub fn per_call<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut batch = |calls: u64| (0..calls).for_each(|_| drop(black_box(work())));
    let mut calls = 1;
    while timed(|| batch(calls)).1 < 0.01 {
        calls *= 2;
    }
    best_of(10, || batch(calls)) / calls as f64
}

/// Runs `work` with `threads` threads for its parallel parts.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(work))
}
