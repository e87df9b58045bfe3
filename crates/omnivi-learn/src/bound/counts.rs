//! The bound for finitely many states: backward induction over the confidence sets.

use omnivi_env::State;

use super::attack::Attack;
use super::confidence::{Ceilings, Confidence, is_deterministic};
use crate::Result;
use crate::experience::{END, Tally};

/// A tally, made ready for backward passes.
pub(super) struct Counts<'a> {
    tally: &'a Tally,
    layers: Vec<Vec<u32>>,
    confidence: Confidence,
}

impl<'a> Counts<'a> {
    pub(super) fn new(tally: &'a Tally, horizon: usize, delta: f64) -> Self {
        let confidence = Confidence::new(delta, is_deterministic(tally));
        Self { tally, layers: layers(tally, horizon), confidence }
    }

    /// Bounds the attacker's gain in a whole episode.
    pub(super) fn most(&mut self, attack: &mut Attack) -> Result<f64> {
        let (tally, task) = (self.tally, attack.task);
        let rewards = task.game.info().rewards;
        // Infinity is a node that was never played in, of which only the ceiling is known.
        let mut later = vec![f64::INFINITY; tally.nodes.len()];
        let mut now = later.clone();
        for (layer, nodes) in self.layers.iter().enumerate().rev() {
            let step = layer + 1;
            let ceilings = Ceilings::new(task, attack.attacker, step);
            for &index in nodes {
                let node = &tally.nodes[index as usize];
                let cells = tally.cells_of(node);
                now[index as usize] =
                    attack.most(step, &State::Finite(node.state), node.actions, |action| {
                        let cell = &cells[action];
                        let set = self.confidence.set(node.first_cell as usize + action, cell, rewards);
                        set.gain(cell, ceilings, |next| later[next as usize].min(ceilings.later))
                    })?;
            }
            std::mem::swap(&mut now, &mut later);
        }
        Ok(self.confidence.start_gain(tally, attack.ceiling(1), |node| later[node as usize]))
    }
}

/// For each step, the nodes that have been played in and that the outcomes seen can lead to.
pub(super) fn layers(tally: &Tally, horizon: usize) -> Vec<Vec<u32>> {
    let cells_of = |node: u32| tally.cells_of(&tally.nodes[node as usize]);
    let played = |node: &u32| cells_of(*node).iter().any(|cell| cell.count > 0);
    let mut layers: Vec<Vec<u32>> = vec![tally.starts.iter().copied().filter(played).collect()];
    let mut last_met = vec![0; tally.nodes.len()];
    for step in 1..horizon {
        let next: Vec<u32> = layers[step - 1]
            .iter()
            .flat_map(|&node| cells_of(node))
            .flat_map(|cell| cell.edges.iter().map(|edge| edge.node))
            .filter(|&node| node != END && std::mem::replace(&mut last_met[node as usize], step) != step)
            .filter(played)
            .collect();
        if next.is_empty() {
            break;
        }
        layers.push(next);
    }
    layers
}
