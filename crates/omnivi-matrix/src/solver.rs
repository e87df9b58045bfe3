//! What a solver does, and how a CCE is chosen.

use crate::{Cce, Matrix, Nash, Result};

/// Solves zero-sum games. An implementation gives its answer through [`Nash::set`].
pub trait NashSolver {
    /// Solves `game`, in which player 1 maximises and player 2 minimises.
    ///
    /// The result is a function of the game alone: not of earlier solves, nor of what `answer` held.
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()>;

    /// Solves `game`, starting from what `answer` holds: the answer to a similar game, if any.
    ///
    /// The result is a function of the game and that hint. A useless hint costs only time.
    fn nash_warm(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        self.nash(game, answer)
    }
}

/// Finds coarse correlated equilibria. An implementation gives its answer through [`Cce::set`].
pub trait CceSolver {
    /// Finds a CCE of the game in which player 1 maximises `first` and player 2 maximises `second`.
    ///
    /// The result is a function of the game and the selection alone. A selection that the solver
    /// does not [support](CceSolver::supports) is an [`Error::Unsupported`](crate::Error::Unsupported).
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        selection: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()>;

    /// As [`CceSolver::cce`], starting from what `answer` holds: the answer to a similar game, if any.
    fn cce_warm(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        selection: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        self.cce(first, second, selection, answer)
    }

    /// Whether the solver can choose by `selection`. Every solver supports [`Selection::Any`].
    fn supports(&self, selection: Selection<'_>) -> bool {
        matches!(selection, Selection::Any)
    }
}

/// A solver of both kinds that can be copied to each thread. Every such type is one already.
pub trait Solver: NashSolver + CceSolver + Clone + Send + Sync + 'static {}

impl<S: NashSolver + CceSolver + Clone + Send + Sync + 'static> Solver for S {}

/// Which of a game's CCEs is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Selection<'a> {
    /// Whichever is quickest to find.
    #[default]
    Any,
    /// One with the greatest sum of both payoffs. Where `first` holds upper bounds and `second`
    /// negated lower bounds, this is the one with the widest interval.
    Welfare,
    /// One with the greatest mean of these weights, one for each cell.
    Linear(Matrix<'a>),
    /// The one with the greatest Shannon entropy, which is unique.
    MaxEntropy,
}

impl Selection<'_> {
    /// Checks that both matrices, and the weights if there are any, have one shape.
    #[inline]
    pub(crate) fn check(self, first: Matrix<'_>, second: Matrix<'_>) -> Result<()> {
        first.check_shape(second, "player 2's matrix")?;
        match self {
            Self::Linear(weights) => first.check_shape(weights, "the objective"),
            _ => Ok(()),
        }
    }

    /// The worth of a cell to a linear selection, in [0, 1]; 0 to any other.
    #[inline]
    pub(crate) fn worth(self, first: Matrix<'_>, second: Matrix<'_>, row: usize, column: usize) -> f64 {
        match self {
            Self::Linear(weights) => weights.unit(row, column),
            Self::Welfare => {
                let share = first_share(first, second);
                share * first.unit(row, column) + (1.0 - share) * second.unit(row, column)
            }
            Self::Any | Self::MaxEntropy => 0.0,
        }
    }
}

/// Player 1's share of the two payoff ranges, which weighs unit payoffs as the sum of real ones does.
#[inline]
pub(crate) fn first_share(first: Matrix<'_>, second: Matrix<'_>) -> f64 {
    if first.range() > 0.0 { 1.0 / (1.0 + second.range() / first.range()) } else { 0.0 }
}
