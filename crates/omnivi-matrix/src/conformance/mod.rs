//! The tests that a solver must pass, for you to run on your own.
//!
//! ```
//! use omnivi_matrix::{Simplex, conformance::Suite};
//!
//! let suite = Suite::new().games(3);
//! suite.nash(&mut Simplex::new())?;
//! suite.cce(&mut Simplex::new())?;
//! # Ok::<(), omnivi_matrix::conformance::Failure>(())
//! ```

mod audit;
mod kinds;

pub use self::audit::{audit_cce, audit_nash};
pub use self::kinds::Kind;
use crate::{Cce, CceSolver, Matrix, MatrixBuf, Nash, NashSolver, Selection, Simplex, TOLERANCE};

/// Seeded games of every [`Kind`], and the promises of the solver traits.
///
/// An answer must be an equilibrium of the game that was given, from a cold start and from good and
/// useless hints. A cold answer must not depend on earlier solves. A selection must be honoured, or
/// be refused by a solver that says it does not support it.
#[derive(Clone, Debug)]
pub struct Suite {
    tolerance: f64,
    games: u64,
    kinds: Vec<Kind>,
}

/// The first game that a solver got wrong. [`Kind::game`] makes it again.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the game Kind::{kind:?}.game({seed}): {problem}")]
#[non_exhaustive]
pub struct Failure {
    /// The game's kind.
    pub kind: Kind,
    /// The game's seed.
    pub seed: u64,
    /// What went wrong.
    pub problem: String,
}

impl Suite {
    /// 100 games of each kind, to [`TOLERANCE`].
    pub fn new() -> Self {
        Self { tolerance: TOLERANCE, games: 100, kinds: Kind::ALL.to_vec() }
    }

    /// Allows a gap or violation of `tolerance` times the payoff range.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Takes this many games of each kind, and at least one. Of [`Kind::Long`] it takes one in 50.
    pub fn games(self, games: u64) -> Self {
        Self { games: games.max(1), ..self }
    }

    /// Leaves out a kind that the solver is not meant for.
    pub fn without(mut self, kind: Kind) -> Self {
        self.kinds.retain(|&other| other != kind);
        self
    }

    /// Tests a solver of zero-sum games.
    pub fn nash(&self, solver: &mut dyn NashSolver) -> Result<(), Failure> {
        let mut stale = Nash::new();
        self.each_game(|game, other| {
            let mut solve = |name: &str, game: Matrix<'_>, warm: bool, answer: &mut Nash| {
                let outcome = if warm { solver.nash_warm(game, answer) } else { solver.nash(game, answer) };
                let outcome = outcome.map_err(|error| error.to_string());
                outcome
                    .and_then(|()| audit_nash(game, answer, self.tolerance))
                    .map_err(|fault| format!("{name}: {fault}"))
            };
            let mut cold = Nash::new();
            solve("cold", game, false, &mut cold)?;
            solve("warm, after a small change", nudged(game)?.view(), true, &mut cold.clone())?;
            solve("warm, from the game before", other, true, &mut stale)?;
            solve("warm, from an unrelated game", game, true, &mut stale)?;
            solve("cold, into a used answer", game, false, &mut stale)?;
            require(stale == cold, "a cold answer depends on what was solved before")
        })
    }

    /// Tests a solver of CCEs, with every selection.
    pub fn cce(&self, solver: &mut dyn CceSolver) -> Result<(), Failure> {
        let mut stale = Cce::new();
        self.each_game(|first, second| {
            let weights = (0..first.entries().len()).map(|cell| (cell * cell % 7) as f64).collect();
            let weights =
                MatrixBuf::new(first.rows(), first.columns(), weights).map_err(|error| error.to_string())?;
            let selections = [
                ("any", Selection::Any),
                ("by welfare", Selection::Welfare),
                ("by weights", Selection::Linear(weights.view())),
                ("by entropy", Selection::MaxEntropy),
            ];
            selections.into_iter().try_for_each(|(name, by)| {
                self.selects(solver, first, second, by, &mut stale)
                    .map_err(|fault| format!("{name}, {fault}"))
            })
        })
    }

    fn selects(
        &self,
        solver: &mut dyn CceSolver,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        stale: &mut Cce,
    ) -> Result<(), String> {
        if by != Selection::Any && !solver.supports(by) {
            let refused = solver.cce(first, second, by, &mut Cce::new()).is_err();
            return require(refused, "which the solver does not support, is not refused");
        }
        let mut solve = |name: &str, first: Matrix<'_>, warm: bool, answer: &mut Cce| {
            let outcome = if warm {
                solver.cce_warm(first, second, by, answer)
            } else {
                solver.cce(first, second, by, answer)
            };
            let outcome = outcome.map_err(|error| error.to_string());
            let audited = outcome.and_then(|()| audit_cce(first, second, answer, self.tolerance));
            audited
                .and_then(|_| self.is_best(first, second, by, answer))
                .map_err(|fault| format!("{name}: {fault}"))
        };
        let mut cold = Cce::new();
        solve("cold", first, false, &mut cold)?;
        if by == Selection::MaxEntropy {
            return Ok(());
        }
        solve("warm, after a small change", nudged(first)?.view(), true, &mut cold.clone())?;
        solve("warm, from another answer", first, true, stale)?;
        solve("cold, into a used answer", first, false, stale)?;
        require(*stale == cold, "a cold answer depends on what was solved before")
    }

    /// Compares the objective with that of the simplex.
    fn is_best(
        &self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &Cce,
    ) -> Result<(), String> {
        if by == Selection::Any {
            return Ok(());
        }
        let mut best = Cce::new();
        Simplex::new()
            .cce(first, second, by, &mut best)
            .map_err(|error| format!("the reference failed: {error}"))?;
        let n = first.columns();
        let objective = |answer: &Cce| -> f64 {
            let played = answer.joint().iter().enumerate().filter(|(_, p)| **p > 0.0);
            let worth = |cell: usize, p: f64| {
                if by == Selection::MaxEntropy {
                    -p.ln()
                } else {
                    by.worth(first, second, cell / n, cell % n)
                }
            };
            played.map(|(cell, &p)| p * worth(cell, p)).sum()
        };
        let (found, wanted) = (objective(answer), objective(&best));
        let fault =
            format!("the objective is {found}, but {wanted} is possible, on a scale of 0 to 1 or in nats");
        require(found >= wanted - self.tolerance.sqrt() || !is_well_posed(first, second), &fault)
    }

    fn each_game(
        &self,
        mut test: impl FnMut(Matrix<'_>, Matrix<'_>) -> Result<(), String>,
    ) -> Result<(), Failure> {
        for &kind in &self.kinds {
            for seed in 0..if kind == Kind::Long { self.games.div_ceil(50) } else { self.games } {
                let (first, second) = kind.game(seed);
                test(first.view(), second.view()).map_err(|problem| Failure { kind, seed, problem })?;
            }
        }
        Ok(())
    }
}

impl Default for Suite {
    fn default() -> Self {
        Self::new()
    }
}

/// Whether any two payoffs of a player are equal or clearly apart. If not, a gain far under the
/// tolerance can decide which distributions are CCEs, and two right answers can differ widely.
fn is_well_posed(first: Matrix<'_>, second: Matrix<'_>) -> bool {
    [first, second].iter().all(|matrix| {
        let mut payoffs: Vec<f64> = matrix.units().collect();
        payoffs.sort_by(f64::total_cmp);
        payoffs.windows(2).all(|pair| pair[0] == pair[1] || pair[1] - pair[0] > 1e-4)
    })
}

/// `game` with each payoff moved by up to 0.1% of the range.
fn nudged(game: Matrix<'_>) -> Result<MatrixBuf, String> {
    let moved = game
        .entries()
        .iter()
        .zip(1u32..)
        .map(|(payoff, k)| payoff + 1e-3 * game.range() * f64::from(k).powi(2).sin());
    MatrixBuf::new(game.rows(), game.columns(), moved.collect()).map_err(|error| error.to_string())
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.into()) }
}
