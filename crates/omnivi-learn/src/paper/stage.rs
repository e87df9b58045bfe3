//! From the Q values of one state to play, by the rule of one of the four algorithms.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use omnivi_env::{Actions, Player, State};
use omnivi_matrix::{AnySolver, Cce, Nash};

use super::{Values, online, self_play};
use crate::{Result, Task};

/// Which algorithm runs, and the solvers that its threads share.
pub(super) struct Rule {
    pub(super) task: Task,
    /// The sign of the bonus in each bound.
    pub(super) signs: &'static [f64],
    /// H, to which Q is clipped.
    limit: f64,
    turn_based: bool,
    solver: AnySolver,
    idle: Mutex<Vec<Stage>>,
}

/// One thread's solver and its memory. No result depends on what it solved before.
pub(super) struct Stage {
    pub(super) solver: AnySolver,
    pub(super) nash: Nash,
    pub(super) cce: Cce,
    pub(super) negated: Vec<f64>,
    /// For the caller: the Q values of a state, unrounded and rounded.
    pub(super) q: [Vec<f64>; 2],
}

/// Q at each joint action, for each bound. Online the second is empty.
pub(super) type Tables<'a> = [&'a [f64]; 2];

impl Rule {
    pub(super) fn new(task: &Task, signs: &'static [f64], solver: AnySolver) -> Self {
        Self {
            task: task.clone(),
            signs,
            limit: task.horizon as f64,
            turn_based: task.game.info().turn_based,
            solver,
            idle: Mutex::default(),
        }
    }

    pub(super) fn is_self_play(&self) -> bool {
        self.signs.len() == 2
    }

    /// Q = Π_H(⟨w, φ⟩ + ρ·bonus).
    #[inline(always)]
    pub(super) fn q(&self, product: f64, sign: f64, bonus: f64) -> f64 {
        let value = product + sign * bonus;
        let value = if value > self.limit { self.limit } else { value };
        if value < -self.limit { -self.limit } else { value }
    }

    /// Writes σ for `state`, whose Q values are `tables`. In self-play they are the rounded ones.
    #[inline]
    pub(super) fn decide(
        &self,
        stage: &mut Stage,
        (step, state, actions): (usize, &State, Actions),
        tables: Tables<'_>,
        joint: &mut [f64],
    ) -> Result<()> {
        // Where all actions tie, any σ will do. Uniform play is what a policy means by leaving a state out.
        if tables.iter().all(|table| table.iter().all(|&q| q == table[0])) {
            joint.fill(1.0 / joint.len() as f64);
            return Ok(());
        }
        let failure = |error| self.task.failure(step, state, error);
        match (self.is_self_play(), self.turn_based) {
            (true, false) => self_play::find_cce(stage, actions, tables, joint).map_err(failure)?,
            (true, true) => self_play::find_max_or_min(actions, tables, joint),
            (false, false) => online::nash(stage, actions, tables[0], joint).map_err(failure)?,
            (false, true) => online::max_or_min(actions, tables[0], joint),
        }
        Ok(())
    }

    /// Lends a solver to `work`.
    pub(super) fn with_stage<T>(&self, work: impl FnOnce(&mut Stage) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut stage = spare.unwrap_or_else(|| Stage {
            solver: self.solver.clone(),
            nash: Nash::new(),
            cce: Cce::new(),
            negated: Vec::new(),
            q: Default::default(),
        });
        let result = work(&mut stage);
        idle().push(stage);
        result
    }
}

/// The tables of `cells` in `q`, which holds `count` cells for one bound after the other.
#[inline]
pub(super) fn tables<'a>(q: &'a [f64], count: usize, cells: &Range<usize>) -> Tables<'a> {
    let (first, second) = q.split_at(count);
    [&first[cells.clone()], second.get(cells.clone()).unwrap_or_default()]
}

/// V = E_σ Q for each bound.
#[inline]
pub(super) fn values(joint: &[f64], tables: Tables<'_>) -> Values {
    tables.map(|table| joint.iter().zip(table).map(|(probability, q)| probability * q).sum())
}

/// Adds up σ into the strategy of one player.
pub(super) fn marginal(joint: &[f64], actions: Actions, player: Player, strategy: &mut [f64]) {
    strategy.fill(0.0);
    for (action, probability) in actions.iter().zip(joint) {
        strategy[action.of(player)] += probability;
    }
}

/// A solver from another crate may report success without having set its answer.
#[inline]
pub(super) fn check_answer(found: usize, expected: usize) -> omnivi_matrix::Result<()> {
    if found == expected {
        return Ok(());
    }
    let text = format!("the solver answered for {found} joint actions, and the game has {expected}");
    Err(omnivi_matrix::Error::Invalid(text))
}
