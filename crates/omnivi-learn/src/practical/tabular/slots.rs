//! Where the value of a node at a step is kept.

use crate::experience::Tally;
use crate::practical::layers;
use crate::{Error, Result, Task};

/// The most pairs of a state and a step that are planned for, some 8 GiB of them.
const MAX_SLOTS: usize = 1 << 26;

/// Numbers the pairs of a node and a step that have a value of their own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots {
    /// The horizon if a node's value depends on the step, else 1.
    per_node: usize,
    horizon: usize,
    /// Whether a state's value is the same at every step, as the game ends before the horizon.
    pub(crate) timeless: bool,
}

impl Slots {
    pub(crate) fn new(task: &Task, pooled: bool) -> Self {
        let timeless = pooled && task.game.info().longest.is_some_and(|longest| longest <= task.horizon);
        Self { per_node: if pooled && !timeless { task.horizon } else { 1 }, horizon: task.horizon, timeless }
    }

    /// Slots that keep the steps apart, even in a game that always ends.
    pub(crate) fn by_step(task: &Task, pooled: bool) -> Self {
        Self { per_node: if pooled { task.horizon } else { 1 }, horizon: task.horizon, timeless: false }
    }

    #[inline]
    pub(crate) fn at(self, node: u32, step: usize) -> usize {
        if self.per_node == 1 { node as usize } else { node as usize * self.per_node + step - 1 }
    }

    /// The node of a slot.
    pub(crate) fn node(self, slot: usize) -> usize {
        slot / self.per_node
    }

    /// The number of slots of the nodes met so far.
    #[inline]
    pub(crate) fn count(self, tally: &Tally) -> Result<usize> {
        let count = tally.nodes.len() * self.per_node;
        if count > MAX_SLOTS {
            return Err(Error::Invalid(format!(
                "the {} states met so far, over {} steps, need {count} plans; the limit is {MAX_SLOTS}",
                tally.nodes.len(),
                self.horizon
            )));
        }
        Ok(count)
    }

    /// For each step, the nodes to back up in a sweep.
    pub(crate) fn reachable(self, tally: &Tally) -> Vec<Vec<u32>> {
        let mut layers = layers::reachable(tally, self.horizon);
        if self.timeless {
            layers::keep_last(&mut layers, tally.nodes.len());
        }
        layers
    }

    /// For each step, the nodes to give a strategy: every slot, once.
    pub(crate) fn all(self, tally: &Tally) -> Vec<Vec<u32>> {
        if self.timeless { self.reachable(tally) } else { layers::all(tally, self.horizon) }
    }
}
