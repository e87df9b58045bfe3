//! Asking a model for the outcomes of a few nodes, and checking what it says.

use omnivi_env::{Actions, JointAction, Model, Next, Outcome, Player, State};
use rustc_hash::FxHashMap;

use super::block::{Block, Node};
use super::index::Index;
use super::{END, place};
use crate::{Error, Result};

/// Marks a target that has no node yet. The other bits are its place in [`Listing::new`].
pub(super) const NEW: u32 = 1 << 31;

/// Probabilities whose sum is this close to 1 are scaled to it; others are a fault of the model.
const SUM_TOLERANCE: f64 = 1e-6;

/// A node that awaits its cells.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub(super) node: u32,
    pub(super) id: u64,
    pub(super) actions: Actions,
}

/// What one task found.
pub(super) struct Listing {
    pub(super) block: Block,
    pub(super) nodes: Vec<Node>,
    /// The targets without a node, in the order first met.
    pub(super) new: Vec<Next>,
}

/// One thread's view of the model and of the nodes so far.
pub(super) struct Lister<'a> {
    model: &'a dyn Model,
    step: usize,
    /// The nodes of states and of lotteries, or `None` if every outcome ends the game.
    known: Option<(&'a Index, &'a Index)>,
    block: Block,
    new: Vec<Next>,
    met: FxHashMap<Next, u32>,
    merged: Vec<(u32, f64)>,
}

impl<'a> Lister<'a> {
    pub(super) fn new(model: &'a dyn Model, step: usize, known: Option<(&'a Index, &'a Index)>) -> Self {
        let (block, new, met, merged) = Default::default();
        Self { model, step, known, block, new, met, merged }
    }

    pub(super) fn list(&mut self, task: &[Pending], lottery: bool) -> Result<Listing> {
        let (mut nodes, mut outcomes, mut states) = (Vec::with_capacity(task.len()), Vec::new(), Vec::new());
        for &Pending { id, actions, .. } in task {
            let mut node = self.block.open(actions, lottery);
            if lottery {
                outcomes.clear();
                self.model.chance(id, &mut states);
                outcomes.extend(states.drain(..).map(draw));
                let fault = |cause| Error::Invalid(format!("lottery {id} of the game {cause}"));
                self.add_cell(&mut node, &outcomes).map_err(fault)?;
            } else {
                self.add_state(&mut node, id, actions, &mut outcomes)?;
            }
            nodes.push(self.block.close(node));
        }
        self.met.clear();
        Ok(Listing { block: self.block.take(), nodes, new: std::mem::take(&mut self.new) })
    }

    fn add_state(
        &mut self,
        node: &mut Node,
        id: u64,
        actions: Actions,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<()> {
        for row in 0..actions.rows {
            for column in 0..actions.columns {
                let action = JointAction { row, column };
                outcomes.clear();
                self.model.outcomes(self.step, id, action, outcomes);
                match outcomes[..] {
                    [Outcome { probability: 1.0, reward, next }] if reward.is_finite() => {
                        let target = self.target(next);
                        self.block.push_certain(node, reward, target);
                    }
                    _ => self.add_cell(node, outcomes).map_err(|cause| self.fault(id, action, &cause))?,
                }
            }
        }
        Ok(())
    }

    fn add_cell(&mut self, node: &mut Node, outcomes: &[Outcome]) -> Result<(), String> {
        let total = check(outcomes)?;
        let mut reward = 0.0;
        self.merged.clear();
        for outcome in outcomes.iter().filter(|outcome| outcome.probability > 0.0) {
            let (target, probability) = (self.target(outcome.next), outcome.probability / total);
            reward += probability * outcome.reward;
            match self.merged.last_mut() {
                Some(last) if last.0 == target => last.1 += probability,
                _ => self.merged.push((target, probability)),
            }
        }
        self.block.push(node, reward, &self.merged);
        Ok(())
    }

    #[inline]
    fn target(&mut self, next: Next) -> u32 {
        let known = match (next, self.known) {
            (Next::End, _) | (_, None) => return END,
            (Next::State(id), Some((states, _))) => states.get(id),
            (Next::Chance(id), Some((_, lotteries))) => lotteries.get(id),
        };
        known.unwrap_or_else(|| self.meet(next))
    }

    fn meet(&mut self, next: Next) -> u32 {
        *self.met.entry(next).or_insert_with(|| {
            self.new.push(next);
            NEW | (self.new.len() - 1) as u32
        })
    }

    #[cold]
    fn fault(&self, id: u64, action: JointAction, cause: &str) -> Error {
        let name = |player| self.model.action_name(&State::Finite(id), player, action.of(player));
        let place = place(self.model, self.model.info().varies_by_step.then_some(self.step), id);
        let (one, two) = (name(Player::One), name(Player::Two));
        Error::Invalid(format!("the joint action (`{one}`, `{two}`) in {place} {cause}"))
    }
}

/// A state with its probability, as an outcome.
pub(super) fn draw((state, probability): (u64, f64)) -> Outcome {
    Outcome { probability, reward: 0.0, next: Next::State(state) }
}

/// The sum of the probabilities, or what is wrong with `outcomes`.
pub(super) fn check(outcomes: &[Outcome]) -> Result<f64, String> {
    let mut total = 0.0;
    for &Outcome { probability, reward, .. } in outcomes {
        if !(0.0..=1.0 + SUM_TOLERANCE).contains(&probability) {
            return Err(format!("has a probability of {probability}; it must be from 0 to 1"));
        }
        if !reward.is_finite() {
            return Err(format!("has a reward of {reward}; it must be finite"));
        }
        total += probability;
    }
    if (total - 1.0).abs() > SUM_TOLERANCE {
        return Err(format!("has probabilities that sum to {total}, and not to 1"));
    }
    Ok(total)
}
