//! Two-player zero-sum Markov games: traits, tables and built-in games.
