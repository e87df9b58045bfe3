//! One attempt at a CCE: a dual simplex from the best cell, then the check.

mod basis;
mod program;
mod pure;

use self::basis::Basis;
use self::program::Program;
pub(super) use self::pure::pure;
use super::{ACCEPTED, LEAST_RANGE, Rule, Simplex, Start};
use crate::simd::{scratch, vectorised};
use crate::{Cce, Error, Matrix, Result, Selection};

/// The inverse of a basis has the square of this many entries: 2 GiB.
const MOST_ACTIONS: usize = 1 << 14;
/// How far a linear objective may be from its proven bound, as a share of its range.
const SHORTFALL: f64 = 1e-8;

/// A game of two matrices of one shape, and the CCE that is wanted.
#[derive(Clone, Copy)]
pub(super) struct Game<'a> {
    pub(super) first: Matrix<'a>,
    pub(super) second: Matrix<'a>,
    pub(super) by: Selection<'a>,
}

impl Game<'_> {
    /// The two matrices whose entries, less their least and times a factor, add up to a cell's worth
    /// in [0, 1]. Any CCE is found soonest from a cell that suits both players.
    #[inline(always)]
    fn objective(&self) -> [(&Matrix<'_>, f64); 2] {
        let (first, second) = (&self.first, &self.second);
        match &self.by {
            Selection::Linear(weights) => [(weights, reciprocal(weights.range())), (weights, 0.0)],
            Selection::Welfare => {
                [first, second].map(|m| (m, 0.5 * reciprocal(0.5 * first.range() + 0.5 * second.range())))
            }
            _ => [first, second].map(|m| (m, 0.5 * reciprocal(m.range()))),
        }
    }

    /// Whether a range is too small to be scaled in plain arithmetic.
    #[inline(always)]
    fn underflows(&self) -> bool {
        let tiny = |matrix: &Matrix<'_>| matrix.range() > 0.0 && matrix.range() < LEAST_RANGE;
        tiny(&self.first)
            || tiny(&self.second)
            || matches!(&self.by, Selection::Linear(weights) if tiny(weights))
    }
}

pub(super) fn check_size(game: Matrix<'_>) -> Result<()> {
    if game.rows() + game.columns() <= MOST_ACTIONS {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "the game is {}×{}, and the simplex finds a mixed CCE for at most {MOST_ACTIONS} actions in all; \
         the no-regret solver has no such limit",
        game.rows(),
        game.columns()
    )))
}

vectorised! {
    /// Returns whether `answer` passed its check. If not, it holds the last basis, as a hint.
    pub(super) fn solve<V>(memory: &mut Simplex, game: &Game<'_>, start: Start, rule: &Rule, answer: &mut Cce) -> bool {
        if game.underflows() {
            return false;
        }
        let (m, n) = (game.first.rows(), game.first.columns());
        let needed = Program::<V>::blocks(m, n);
        let (front, back) = scratch(&mut memory.blocks, needed + Basis::<V>::blocks(m, n)).split_at_mut(needed);
        let program = Program::<V>::new(front, game);
        let mut basis = Basis::new(program, back, scratch(&mut memory.variables, m + n + 1), rule);
        let any = matches!(game.by, Selection::Any);

        if start == Start::Warm && answer.row.len() == m && answer.column.len() == n {
            let gains = scratch(&mut memory.numbers, m + n + 1);
            if basis.program.check(game, answer, gains) <= rule.negative && any {
                return true;
            }
            basis.enter_support(&answer.joint, gains);
        } else {
            basis.enter_best();
        }
        basis.optimise();
        basis.write_joint(&mut answer.joint);
        let gains = scratch(&mut memory.numbers, m + n + 1);
        basis.program.check(game, answer, gains) <= ACCEPTED && (any || basis.shortfall(&answer.joint) <= SHORTFALL)
    }
}

/// 1 / `range`, or 0 for a constant matrix.
#[inline(always)]
fn reciprocal(range: f64) -> f64 {
    if range > 0.0 { 1.0 / range } else { 0.0 }
}
