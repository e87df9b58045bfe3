//! The definitions, transcribed as recursions over the model, and random inputs for them.

use std::collections::HashMap;
use std::sync::Arc;

use omnivi_env::{Model, Next, Player, Policy, Result, Rng, State, Table, plain_outcomes};
use omnivi_matrix::{Matrix, Nash, NashSolver, Simplex};

use crate::{strategy, table};

/// The value over a horizon, in which each player follows a policy or, with `None`, plays optimally.
pub(crate) struct Literal<'a> {
    model: &'a dyn Model,
    horizon: usize,
    discount: f64,
    policies: [Option<&'a dyn Policy>; 2],
    known: HashMap<(usize, u64), f64>,
}

impl<'a> Literal<'a> {
    pub(crate) fn new(
        model: &'a dyn Model,
        horizon: usize,
        discount: f64,
        policies: [Option<&'a dyn Policy>; 2],
    ) -> Self {
        Self { model, horizon, discount, policies, known: HashMap::new() }
    }

    pub(crate) fn start(&mut self) -> f64 {
        self.model.starts().into_iter().map(|(state, probability)| probability * self.value(1, state)).sum()
    }

    pub(crate) fn value(&mut self, step: usize, state: u64) -> f64 {
        if let Some(&value) = self.known.get(&(step, state)) {
            return value;
        }
        let actions = self.model.actions(&State::Finite(state));
        let mut payoffs = vec![0.0; actions.joint()];
        for action in actions.iter() {
            for outcome in plain_outcomes(self.model, step, state, action) {
                let later = match outcome.next {
                    Next::State(next) if step < self.horizon => self.value(step + 1, next),
                    _ => 0.0,
                };
                payoffs[actions.index(action)] +=
                    outcome.probability * (outcome.reward + self.discount * later);
            }
        }
        // A player who follows a policy has one mixed action; the others have each pure one.
        let [rows, columns] = [(0, Player::One), (1, Player::Two)].map(|(index, player)| {
            let pure = |one| (0..actions.of(player)).map(|other| f64::from(one == other)).collect();
            match self.policies[index] {
                Some(policy) => vec![strategy(self.model, policy, step, state, player)],
                None => (0..actions.of(player)).map(pure).collect(),
            }
        });
        let mean = |x: &[f64], y: &[f64]| {
            actions.iter().map(|a| x[a.row] * y[a.column] * payoffs[actions.index(a)]).sum()
        };
        let entries: Vec<f64> = rows.iter().flat_map(|x| columns.iter().map(|y| mean(x, y))).collect();
        let mut nash = Nash::new();
        Simplex::new().nash(Matrix::new(rows.len(), columns.len(), &entries).unwrap(), &mut nash).unwrap();
        *self.known.entry((step, state)).or_insert(nash.value())
    }
}

/// An arbitrary policy, which leaves out some actions.
pub(crate) struct Arbitrary {
    pub(crate) seed: u64,
    pub(crate) stationary: bool,
}

impl Policy for Arbitrary {
    fn strategy(&self, step: usize, state: &State, player: Player, out: &mut [f64]) -> Result<bool> {
        let state = state.id().unwrap_or_else(|| state.point().unwrap().iter().sum::<f64>().to_bits());
        let step = if self.stationary { 0 } else { step as u64 };
        let mut rng = Rng::new(state ^ (self.seed << 40 | step << 24 | u64::from(player.number()) << 20));
        out.fill_with(|| (rng.uniform() - 0.4).max(0.0));
        out[rng.below(out.len())] += 0.1;
        let total: f64 = out.iter().sum();
        out.iter_mut().for_each(|probability| *probability /= total);
        Ok(true)
    }

    fn is_stationary(&self) -> bool {
        self.stationary
    }
}

/// A small game with cycles, in which the share `ending` of the outcomes end play with a reward.
///
/// The other outcomes pay up to `running` either way.
pub(crate) fn tangle(seed: u64, ending: f64, running: f64) -> Arc<Table> {
    let (mut rng, mut rows) = (Rng::new(seed), String::new());
    let states = 2 + rng.below(7);
    for state in 0..states {
        let columns = 1 + rng.below(3);
        for cell in 0..(1 + rng.below(3)) * columns {
            let branches = 1 + rng.below(4) / 3;
            for _ in 0..branches {
                let reward = rng.below(9) as f64 / 4.0 - 1.0;
                let (next, reward) = match rng.uniform() < ending {
                    true => ("end".into(), reward),
                    false => (format!("s{}", rng.below(states)), running * reward),
                };
                let (row, column, probability) = (cell / columns, cell % columns, 1.0 / branches as f64);
                rows += &format!("s{state} a{row} b{column} {next} {probability} {reward};");
            }
        }
    }
    table(&rows)
}
