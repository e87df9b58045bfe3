//! Timings of the kernels.

fn main() {}
