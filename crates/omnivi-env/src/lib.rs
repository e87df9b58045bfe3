//! Two-player zero-sum Markov games: traits, tables and built-in games.
//!
//! Player 1 owns the rows and maximises; player 2 owns the columns and minimises. Rewards are
//! player 1's. Steps count from 1, and actions from 0.

mod error;
mod features;
mod game;
mod policy;
mod rng;
mod simulator;
mod state;
mod weights;

pub use error::{Error, Result};
pub use features::{Features, Layout};
pub use game::{Game, GameInfo, Range};
pub use policy::{Opponent, Policy, TablePolicy};
pub use rng::Rng;
pub use simulator::{Simulator, Transition};
pub use state::{Actions, JointAction, Player, State};
pub use weights::Weights;
