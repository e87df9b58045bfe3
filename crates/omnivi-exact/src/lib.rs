//! Exact values, best responses and duality gaps of Markov games.
