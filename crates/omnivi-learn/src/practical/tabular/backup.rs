//! The Bellman backup of one state at one step.

use omnivi_env::{Range, State};

use super::{Tabular, tally_of, within};
use crate::Result;
use crate::experience::{Cell, Targets};
use crate::practical::Exploration;

/// The value past the horizon.
const ENDED: Range = Range { low: 0.0, high: 0.0 };

impl Tabular {
    /// Bounds Q in `node` from the values of the next step, and chooses what to play there.
    pub(super) fn back_up(&mut self, node: u32, step: usize) -> Result<()> {
        let tally = tally_of(&self.experience);
        let (slot, node) = (self.slots.at(node, step), &tally.nodes[node as usize]);
        let (clip, next_clip) = (self.clips[step - 1], self.clips.get(step).copied());
        let next_value = |next: u32| match next_clip {
            Some(clip) => within(self.values[self.slots.at(next, step + 1)], clip),
            None => ENDED,
        };
        let cells = tally.cells_of(node);
        let share = cells.iter().map(|cell| cell.count).sum::<u64>() as f64 / cells.len() as f64;
        let greedy = matches!(self.exploration, Exploration::Greedy(_));

        let stage = &mut self.stage;
        stage.resize(node.actions);
        for (((cell, upper), lower), leverage) in
            cells.iter().zip(&mut stage.upper).zip(&mut stage.lower).zip(&mut stage.leverage)
        {
            if cell.count == 0 {
                (*lower, *upper, *leverage) = (clip.low, if greedy { middle(clip) } else { clip.high }, 2.0);
                continue;
            }
            let fit = Fit::of(cell, self.departures.light_ridge, next_value);
            let bonus = match self.exploration {
                Exploration::Optimistic(_) => {
                    self.bonus.size(fit.leverage, fit.variance, share * fit.leverage, clip)
                }
                Exploration::NashVi(constant) => {
                    let bernstein = (fit.variance * fit.leverage).sqrt() + clip.width() * fit.leverage;
                    constant * (bernstein + fit.mean.width() / self.task.horizon as f64)
                }
                Exploration::Greedy(_) => 0.0,
            };
            let high = if greedy { middle(fit.mean) } else { fit.mean.high + bonus };
            (*lower, *upper, *leverage) = (clip.clip(fit.mean.low - bonus), clip.clip(high), fit.leverage);
        }

        let play = &mut self.plays[slot];
        let value = if greedy {
            stage.greedy(node.actions, play).map(|value| Range { low: value, high: value })
        } else {
            stage.optimistic(node.actions, self.bonus.net(&self.task, self.experience.episodes()), play)
        };
        self.values[slot] =
            value.map_err(|error| self.task.failure(step, &State::Finite(node.state), error))?;
        Ok(())
    }
}

/// The regression of a joint action that has samples, on its reward plus the next value.
pub(super) struct Fit {
    /// The estimates for the lower and the upper next value.
    pub(super) mean: Range,
    /// The variance of the target for the middle next value.
    pub(super) variance: f64,
    pub(super) leverage: f64,
}

impl Fit {
    #[inline]
    pub(super) fn of(cell: &Cell, light_ridge: bool, next_value: impl Fn(u32) -> Range) -> Self {
        let Targets { sum: Range { low, high }, squares } = cell.targets(next_value);
        let leverage = 1.0 / (cell.count + u64::from(!light_ridge)) as f64;
        let mean = Range { low: low * leverage, high: high * leverage };
        Self { mean, variance: (squares * leverage - middle(mean) * middle(mean)).max(0.0), leverage }
    }
}

#[inline]
pub(super) fn middle(range: Range) -> f64 {
    (range.low + range.high) / 2.0
}
