//! The project's own tasks: test, tidy, bench and repro.

fn main() {}
