//! The plug-in policy: the equilibrium of the game as it has been observed.

use omnivi_env::{Player, Range, State, TablePolicy};

use super::Tabular;
use super::backup::{Fit, middle};
use crate::Result;
use crate::practical::bonus::Bonus;
use crate::practical::stage::strategy_of;

impl Tabular {
    pub(super) fn plug_in(&self) -> Result<TablePolicy> {
        let mut policy = TablePolicy::default();
        let layers = self.slots.all(self.tally());
        for player in
            [Player::One, Player::Two].into_iter().filter(|player| self.task.side != Some(player.other()))
        {
            self.add_strategies(player, &layers, &mut policy)?;
        }
        Ok(policy)
    }

    /// Backward induction for one player. With caution they doubt each estimate, and in self-play
    /// expect the worst of a joint action that was never tried.
    fn add_strategies(&self, player: Player, layers: &[Vec<u32>], policy: &mut TablePolicy) -> Result<()> {
        let lean = match (self.departures.caution, player) {
            (false, _) => 0.0,
            (true, Player::One) => -1.0,
            (true, Player::Two) => 1.0,
        };
        // Online it is the opponent who leaves an action untried, most often because it is bad for them.
        let untried = if self.task.side.is_some() { -lean } else { lean };
        let (tally, mut stage) = (self.tally(), self.stage.clone());
        let mut values = vec![0.0; self.slots.count(tally)?];
        for (index, layer) in layers.iter().enumerate().rev() {
            let (step, clip) = (index + 1, self.clips[index]);
            for &node in layer {
                let next_value = |next| {
                    let ends = step == self.task.horizon;
                    let value = if ends { 0.0 } else { values[self.slots.at(next, step + 1)] };
                    Range { low: value, high: value }
                };
                let (slot, node) = (self.slots.at(node, step), &tally.nodes[node as usize]);
                stage.upper.clear();
                stage.upper.extend(tally.cells_of(node).iter().map(|cell| {
                    if cell.count == 0 {
                        return middle(clip) + untried * clip.width() / 2.0;
                    }
                    let fit = Fit::of(cell, self.departures.light_ridge, next_value);
                    fit.mean.low + lean * Bonus::doubt(fit.leverage, fit.variance, clip)
                }));
                let nash = stage.minimax(node.actions);
                let nash =
                    nash.map_err(|error| self.task.failure(step, &State::Finite(node.state), error))?;
                values[slot] = nash.value();
                policy.insert(
                    (!self.slots.timeless).then_some(step),
                    node.state,
                    player,
                    strategy_of(nash, player),
                );
            }
        }
        Ok(())
    }
}
