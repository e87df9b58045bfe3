//! Learn, solve and check two-player zero-sum Markov games.

fn main() {}
