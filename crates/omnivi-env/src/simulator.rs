//! Playing a game one step at a time.

use crate::{JointAction, Result, Rng, State};

/// A game in play. It need not be able to jump to a state, or to list its outcomes.
///
/// All chance comes from the generator that is passed in, so a seed repeats a run.
pub trait Simulator: Send {
    /// Starts an episode and returns its first state.
    fn reset(&mut self, rng: &mut Rng) -> Result<State>;

    /// Plays `action` in the current state.
    fn step(&mut self, action: JointAction, rng: &mut Rng) -> Result<Transition>;
}

/// What one step brought.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// Player 1's reward.
    pub reward: f64,
    /// The next state, or `None` if the game has ended.
    pub next: Option<State>,
    /// Whether the simulator cut the episode short. The game itself would go on from `next`.
    pub truncated: bool,
}

impl Transition {
    /// A step that leads to `next`, or with `None` ends the game.
    #[inline]
    pub fn new(reward: f64, next: Option<State>) -> Self {
        Self { reward, next, truncated: false }
    }

    /// A step after which the simulator stops, although the game has not ended.
    pub fn truncated(reward: f64, next: State) -> Self {
        Self { reward, next: Some(next), truncated: true }
    }
}
