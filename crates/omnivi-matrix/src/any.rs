//! A solver chosen at run time.

use std::fmt;
use std::str::FromStr;

use crate::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, NoRegret, Result, Selection, Simplex, Solver};

/// Any solver behind one type: a built-in one by name, or your own. The default is [`Simplex`].
///
/// ```
/// let solver: omnivi_matrix::AnySolver = "no-regret:tolerance=1e-3,iterations=50000".parse()?;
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
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        match name {
            "no-regret" => no_regret(settings).map(Self::new),
            "simplex" | "highs" if !settings.is_empty() => Err(Error::Invalid(format!(
                "the solver `{name}` has no settings, but was given `{settings}`"
            ))),
            "simplex" => Ok(Self::default()),
            #[cfg(feature = "highs")]
            "highs" => Ok(Self::new(crate::Highs::new())),
            #[cfg(not(feature = "highs"))]
            "highs" => Err(Error::Unsupported(
                "this build has no HiGHS; build with `--features highs`, which needs cmake, a C++ compiler \
                 and libclang (see docs/matrix-games.md)"
                    .into(),
            )),
            _ => Err(Error::Invalid(format!(
                "there is no solver `{name}`; the solvers are {}",
                Self::NAMES.join(", ")
            ))),
        }
    }
}

fn no_regret(settings: &str) -> Result<NoRegret> {
    let (mut tolerance, mut iterations) = (None, None);
    for setting in settings.split(',').filter(|setting| !setting.is_empty()) {
        let invalid = |rule: &str| Error::Invalid(format!("the solver's setting `{setting}` {rule}"));
        let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
        let slot = match key.trim() {
            "tolerance" => &mut tolerance,
            "iterations" => &mut iterations,
            _ => return Err(invalid("is unknown; no-regret takes `tolerance` and `iterations`")),
        };
        let value: f64 = value.trim().parse().map_err(|_| invalid("needs `=` and a number"))?;
        if key.trim() == "iterations" && !(value >= 0.0 && value.fract() == 0.0) {
            return Err(invalid("needs a whole number above 0"));
        }
        if slot.replace(value).is_some() {
            return Err(invalid("repeats an earlier one"));
        }
    }
    NoRegret::new(
        tolerance.unwrap_or(NoRegret::TOLERANCE),
        iterations.map_or(NoRegret::ITERATIONS, |count| count as u64),
    )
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
