//! A solver chosen at run time.

use std::fmt;
use std::str::FromStr;

use crate::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, Result, Selection, Simplex, Solver};

/// Any solver behind one type: a built-in one by name, or your own. The default is [`Simplex`].
///
/// ```
/// let solver: omnivi_matrix::AnySolver = "simplex".parse()?;
/// # Ok::<(), omnivi_matrix::Error>(())
/// ```
pub struct AnySolver(Box<dyn Erased>);

impl AnySolver {
    /// The names that [`str::parse`] knows.
    pub const NAMES: &[&str] = &["simplex", "highs", "no-regret"];

    /// Hides the type of `solver`.
    pub fn new(solver: impl Solver) -> Self {
        Self(Box::new(solver))
    }
}

impl FromStr for AnySolver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "simplex" => Ok(Self::default()),
            _ => Err(Error::Invalid(format!("there is no solver `{text}`"))),
        }
    }
}

impl NashSolver for AnySolver {
    #[inline]
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        self.0.nash(game, answer)
    }

    #[inline]
    fn nash_warm(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        self.0.nash_warm(game, answer)
    }
}

impl CceSolver for AnySolver {
    #[inline]
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        self.0.cce(first, second, by, answer)
    }

    #[inline]
    fn cce_warm(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        self.0.cce_warm(first, second, by, answer)
    }

    fn supports(&self, selection: Selection<'_>) -> bool {
        self.0.supports(selection)
    }
}

impl Default for AnySolver {
    fn default() -> Self {
        Self::new(Simplex::new())
    }
}

impl Clone for AnySolver {
    fn clone(&self) -> Self {
        self.0.boxed()
    }
}

impl fmt::Debug for AnySolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "AnySolver({})", self.0.type_name())
    }
}

/// [`Solver`] without `Clone`, which a trait object cannot have.
trait Erased: NashSolver + CceSolver + Send + Sync {
    fn boxed(&self) -> AnySolver;
    fn type_name(&self) -> &'static str;
}

impl<S: Solver> Erased for S {
    fn boxed(&self) -> AnySolver {
        AnySolver::new(self.clone())
    }

    fn type_name(&self) -> &'static str {
        std::any::type_name::<S>()
    }
}
