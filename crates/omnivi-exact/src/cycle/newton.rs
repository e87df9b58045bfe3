//! Policy iteration for both players, guarded so that it cannot cycle.
//!
//! The step of Pollatschek and Avi-Itzhak (solve each stage game, then evaluate the pair) is Newton's
//! method on Shapley's equation: fast, but it can cycle. So whenever a few such steps fail to halve the
//! least residual so far, a step of Hoffman and Karp follows. It raises a floor under the values, which
//! never falls and closes in on them at least as fast as value iteration. Either the residual is
//! halved again and again, or the floor converges.

use omnivi_env::Player;

use super::linear::Evaluator;
use super::{Component, ROUNDING, magnitude};
use crate::parallel::{map_tasks, split};
use crate::solve::VALUE;
use crate::stage::{NewSolver, StageSolver, Strategies};
use crate::{Error, Result};

/// The Newton steps that may pass without halving the residual.
const PATIENCE: usize = 4;

/// The factor by which a Newton step must cut the residual of its linear system.
const FORCING: f64 = 1e-4;

/// The outcomes in one task of a sweep.
const TASK_OUTCOMES: usize = 1 << 16;

/// The outcome of solving each stage game once.
pub(super) struct Sweep {
    pub(super) strategies: Strategies,
    pub(super) values: Vec<f64>,
    /// The largest change of a value.
    residual: f64,
    /// The largest gap that the matrix solver left.
    pub(super) stage_gap: f64,
}

impl Component<'_, 3> {
    /// Strategies for the game that also stops at the rate `impatience`, from at most `budget` sweeps.
    pub(super) fn newton(
        &self,
        solver: &NewSolver<'_>,
        impatience: f64,
        guess: &[f64],
        budget: usize,
    ) -> Result<Sweep> {
        let mut best = self.sweep(solver, impatience, guess)?;
        let (mut evaluator, mut floor) = (Evaluator::default(), vec![f64::NEG_INFINITY; guess.len()]);
        let (mut latest, mut mark, mut misses) = (None::<Sweep>, f64::INFINITY, 0);
        for _ in 1..budget {
            let current = latest.as_ref().unwrap_or(&best);
            let mut values = current.values.clone();
            if misses < PATIENCE {
                let chain = self.chain(&current.strategies, VALUE, impatience);
                evaluator.solve(&chain, &chain.choices, &mut values, FORCING, self.meter)?;
            } else if self.raise(solver, impatience, current, &mut floor)? {
                (values, misses) = (floor.clone(), 0);
            } else {
                break;
            }
            let next = self.sweep(solver, impatience, &values)?;
            let done = next.residual <= ROUNDING * magnitude(&values) + next.stage_gap;
            (mark, misses) =
                if next.residual <= 0.5 * mark { (next.residual, 0) } else { (mark, misses + 1) };
            if done {
                return Ok(next);
            }
            // The first sweep is from a guess, whose small residual shows nothing.
            if misses == 0 {
                (best, latest) = (next, None);
            } else {
                latest = Some(next);
            }
        }
        if floor[0] > f64::NEG_INFINITY {
            let last = self.sweep(solver, impatience, &floor)?;
            best = if last.residual < best.residual { last } else { best };
        }
        Ok(best)
    }

    /// Raises `floor` to what `current` secures for player 1, and then by a step of Hoffman and Karp.
    ///
    /// Returns whether that step gained anything.
    fn raise(
        &self,
        solver: &NewSolver<'_>,
        impatience: f64,
        current: &Sweep,
        floor: &mut [f64],
    ) -> Result<bool> {
        let lift = |sweep: &Sweep, floor: &mut [f64]| -> Result<bool> {
            let secured =
                self.reply_near(Player::Two, &sweep.strategies, VALUE, impatience, &sweep.values)?.values;
            let noise = ROUNDING * magnitude(&secured) + sweep.stage_gap;
            let rose = floor.iter().zip(&secured).any(|(old, new)| new - old > noise);
            floor.iter_mut().zip(secured).for_each(|(old, new)| *old = old.max(new));
            Ok(rose)
        };
        lift(current, floor)?;
        lift(&self.sweep(solver, impatience, floor)?, floor)
    }

    /// Solves each stage game. Within a task, each sees the new values of those before it.
    pub(super) fn sweep(&self, solver: &NewSolver<'_>, impatience: f64, old: &[f64]) -> Result<Sweep> {
        let runs = split(self.nodes, TASK_OUTCOMES, |&node| self.graph.outcome_count(node));
        let tasks: Vec<_> =
            runs.iter().scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect();
        let parts = map_tasks(
            &tasks,
            || StageSolver::new(solver()),
            |stage, places| {
                self.meter.advance(0)?;
                let strategies = Strategies::with_room(places.clone().map(|place| self.actions(place)));
                let mut part =
                    Sweep { strategies, values: old[places.clone()].to_vec(), residual: 0.0, stage_gap: 0.0 };
                for place in places.clone() {
                    let value = |at: usize| {
                        *part.values.get(at.wrapping_sub(places.start)).unwrap_or_else(|| &old[at])
                    };
                    self.advantages(place, VALUE, impatience, value, &mut stage.matrix);
                    let failure =
                        |cause| Error::Solver { place: self.graph.place(None, self.nodes[place]), cause };
                    let (rise, gap) =
                        stage.solve(self.actions(place), &mut part.strategies).map_err(failure)?;
                    // With impatience the probabilities sum to a little over 1.
                    part.values[place - places.start] += rise / (1.0 + impatience);
                    (part.residual, part.stage_gap) =
                        (part.residual.max(rise.abs()), part.stage_gap.max(gap));
                }
                Ok(part)
            },
        )?;
        Ok(parts.into_iter().reduce(Sweep::join).expect("a component has a node"))
    }
}

impl Sweep {
    fn join(mut self, later: Self) -> Self {
        self.strategies.append(&later.strategies);
        self.values.extend(later.values);
        Self {
            residual: self.residual.max(later.residual),
            stage_gap: self.stage_gap.max(later.stage_gap),
            ..self
        }
    }
}
