//! The features that make any finite game linear.

use super::listed::Cells;
use super::{Features, Layout};
use crate::{Game, JointAction, Result, State};

/// One feature for each joint action of each state.
///
/// A learner without features is already one-hot, and finds the states as it goes; this map is for
/// code that needs the vectors spelled out.
#[derive(Clone, Debug)]
pub struct OneHot(Cells);

impl OneHot {
    /// The features of `states`, which [`reachable_states`](crate::reachable_states) can list.
    pub fn new(game: &dyn Game, states: &[u64]) -> Self {
        let mut cells = Cells::default();
        states.iter().for_each(|&state| cells.add(state, game.actions(&State::Finite(state))));
        Self(cells)
    }
}

impl Features for OneHot {
    fn layout(&self) -> Layout {
        Layout::diagonal(self.0.count)
    }

    fn norm_bound(&self) -> f64 {
        1.0
    }

    fn write(&self, state: &State, action: JointAction, values: &mut [f64]) -> Result<usize> {
        values.fill(1.0);
        self.0.cell(state, action)
    }
}
