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

/// The least of the seconds that each of `N` rivals reports, by its index.
///
/// They take turns, so that a slow spell of the machine does not fall on one alone.
pub fn best_in_turns<const N: usize>(
    rounds: usize,
    mut time: impl FnMut(usize) -> Result<f64>,
) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for turn in 0..rounds * N {
        best[turn % N] = best[turn % N].min(time(turn % N)?);
    }
    Ok(best)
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
