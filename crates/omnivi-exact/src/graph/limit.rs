//! Estimating the memory that a game needs, so that one that cannot fit is refused early.

use omnivi_env::Model;

use crate::{Control, Error, Result};

/// A node's record, its place in an index and in a plan, and its values.
const NODE_BYTES: f64 = 120.0;

/// A cell's reward and its first target.
const CELL_BYTES: f64 = 12.0;

/// Nodes are numbered in 31 bits, which this much memory cannot use up.
const MOST_BYTES: f64 = NODE_BYTES * 2e9;

/// A running count of what is to be held.
#[derive(Clone, Copy, Default)]
pub(crate) struct Need {
    pub(crate) states: f64,
    pub(crate) joint_actions: f64,
    pub(crate) bytes: f64,
    /// Whether a state is counted once for each step.
    pub(crate) by_step: bool,
}

impl Need {
    pub(super) fn add_states(&mut self, states: f64, joint_actions: f64) {
        self.states += states;
        self.joint_actions += joint_actions;
        self.bytes += NODE_BYTES * states + CELL_BYTES * joint_actions;
    }

    pub(super) fn add_node(&mut self, lottery: bool) {
        self.states += f64::from(!lottery);
        self.bytes += NODE_BYTES;
    }

    pub(super) fn add_cells(&mut self, cells: f64) {
        self.add_states(0.0, cells);
    }

    pub(crate) fn check(self, model: &dyn Model, control: &Control) -> Result<()> {
        let limit = MOST_BYTES.min(control.memory_limit as f64);
        if self.bytes <= limit {
            return Ok(());
        }
        let Self { states, joint_actions, bytes, by_step } = self;
        Err(Error::TooLarge { game: model.info().name.clone(), states, joint_actions, by_step, bytes, limit })
    }
}
