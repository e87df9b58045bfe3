//! Timings of the solvers.

fn main() {}
