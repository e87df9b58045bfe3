//! Timings of the episode.

fn main() {}
