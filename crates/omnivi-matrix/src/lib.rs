//! Checked solvers for zero-sum matrix games and coarse correlated equilibria.
