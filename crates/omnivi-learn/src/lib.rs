//! OMNI-VI, its baselines, and a bound on the duality gap from samples.
