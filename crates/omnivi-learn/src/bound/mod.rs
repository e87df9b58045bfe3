//! A bound on the duality gap from samples alone.
