//! Benchmarks against peers, and the experiments behind the docs.
