//! The driver of omnivi: budgets, measuring, checkpoints, sweeps and reports.
