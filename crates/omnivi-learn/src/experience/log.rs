//! Every sample of a game with continuous states, where no state comes twice.

use omnivi_env::{Actions, Game, JointAction, State, Transition};

use super::{Position, checked_actions};
use crate::Result;

/// The samples in the order they came.
#[derive(Clone)]
pub(crate) struct Log {
    /// Whether a sample of one step holds for every step.
    pub(crate) pooled: bool,
    /// The first state of each episode.
    pub(crate) starts: Vec<State>,
    pub(crate) samples: Vec<Sample>,
}

/// One step of play.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub(crate) step: usize,
    pub(crate) state: State,
    pub(crate) action: JointAction,
    pub(crate) reward: f64,
    pub(crate) next: Option<State>,
}

impl Log {
    pub(super) fn new(pooled: bool) -> Self {
        Self { pooled, starts: Vec::new(), samples: Vec::new() }
    }

    pub(super) fn begin(&mut self, game: &dyn Game, start: &State) -> Result<Actions> {
        let actions = checked_actions(game, start)?;
        self.starts.push(start.clone());
        Ok(actions)
    }

    /// Adds one sample, and returns the legal actions of the next state.
    pub(super) fn record(
        &mut self,
        game: &dyn Game,
        here: &Position,
        action: JointAction,
        transition: &Transition,
    ) -> Result<Option<Actions>> {
        let next = transition.next.clone();
        let actions = next.as_ref().map(|next| checked_actions(game, next)).transpose()?;
        self.samples.push(Sample {
            step: here.step,
            state: here.state.clone(),
            action,
            reward: transition.reward,
            next,
        });
        Ok(actions)
    }
}
