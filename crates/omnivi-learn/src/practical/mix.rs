//! A distribution over the joint actions of one state.

use omnivi_env::{Actions, JointAction, Player, Rng};
use serde::{Deserialize, Serialize};

/// A distribution over joint actions, by its support. An empty one is uniform.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mix(Vec<(JointAction, f64)>);

/// A [`Mix`] in a checkpoint: row, column and probability.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedMix(Vec<(usize, usize, f64)>);

impl Mix {
    /// Becomes the distribution that is proportional to `weights`.
    pub(crate) fn assign(&mut self, weights: impl Iterator<Item = (JointAction, f64)>) {
        self.0.clear();
        self.0.extend(weights.filter(|entry| entry.1 > 0.0));
        let total: f64 = self.0.iter().map(|entry| entry.1).sum();
        self.0.iter_mut().for_each(|entry| entry.1 /= total);
    }

    /// Becomes independent play of two strategies.
    pub(crate) fn assign_product(&mut self, row: &[f64], column: &[f64]) {
        let actions = Actions { rows: row.len(), columns: column.len() };
        self.assign(actions.iter().map(|action| (action, row[action.row] * column[action.column])));
    }

    #[inline]
    pub(crate) fn draw(&self, actions: Actions, rng: &mut Rng) -> JointAction {
        match self.0.as_slice() {
            [] => JointAction { row: rng.below(actions.rows), column: rng.below(actions.columns) },
            [(only, _)] => *only,
            [first @ .., (last, _)] => {
                let mut left = rng.uniform();
                let drawn = first.iter().find(|(_, probability)| {
                    left -= probability;
                    left < 0.0
                });
                drawn.map_or(*last, |entry| entry.0)
            }
        }
    }

    /// The mean of a row-major matrix.
    pub(crate) fn mean(&self, actions: Actions, matrix: &[f64]) -> f64 {
        if self.0.is_empty() {
            return matrix.iter().sum::<f64>() / matrix.len() as f64;
        }
        self.0.iter().map(|&(action, probability)| probability * matrix[actions.index(action)]).sum()
    }

    /// The strategy of `player`, who acts at random with probability `noise`.
    pub(crate) fn marginal(&self, player: Player, noise: f64, strategy: &mut [f64]) {
        let noise = if self.0.is_empty() { 1.0 } else { noise };
        strategy.fill(noise / strategy.len() as f64);
        for (action, probability) in &self.0 {
            strategy[action.of(player)] += (1.0 - noise) * probability;
        }
    }

    pub(crate) fn save(&self) -> SavedMix {
        SavedMix(
            self.0.iter().map(|&(action, probability)| (action.row, action.column, probability)).collect(),
        )
    }
}

impl SavedMix {
    /// The mix, unless it plays an action that is not legal.
    pub(crate) fn restore(&self, actions: Actions) -> Option<Mix> {
        let entry = |&(row, column, probability)| {
            let action = JointAction { row, column };
            actions.contains(action).then_some((action, probability))
        };
        self.0.iter().map(entry).collect::<Option<_>>().map(Mix)
    }
}

/// `action`, with each player's part redrawn at random with probability `noise`, and online with
/// the opponent's part 0.
#[inline]
pub(crate) fn perturb(
    mut action: JointAction,
    actions: Actions,
    noise: f64,
    side: Option<Player>,
    rng: &mut Rng,
) -> JointAction {
    if noise > 0.0 {
        for player in [Player::One, Player::Two] {
            if rng.uniform() < noise {
                action = action.with(player, rng.below(actions.of(player)));
            }
        }
    }
    side.map_or(action, |side| action.with(side.other(), 0))
}
