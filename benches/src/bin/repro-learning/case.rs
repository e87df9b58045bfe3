//! One learner on one game, judged exactly.

use omnivi_benches::{Result, figure};
use omnivi_env::{Environment, UniformPolicy, builtin};
use omnivi_exact::{Exact, Objective};
use omnivi_run::{Options, Run, Setup};

pub(crate) const SEEDS: u64 = 10;

pub(crate) const OSHI_ZUMO: &str = "oshi-zumo:coins=10,size=2";
pub(crate) const GOOFSPIEL: &str = "goofspiel:cards=5,order=descending";
pub(crate) const SOCCER: &str = "markov-soccer";
pub(crate) const PIG: &str = "pig:goal=12";
pub(crate) const LINEAR: &str = "linear";
pub(crate) const CONTINUOUS: &str = "continuous-linear";

/// A game at its own horizon, with the options of a run. The runs never see the model.
#[derive(Clone)]
pub(crate) struct Case {
    game: Environment,
    exact: Exact,
    options: Options,
}

impl Case {
    pub(crate) fn new(name: &str) -> Result<Self> {
        let game = builtin(name)?;
        let (model, horizon) = game.judge().zip(game.horizon()).ok_or("the game cannot be judged")?;
        let exact = Exact::new(model.clone(), Objective::steps(horizon))?;
        let mut options = Options::default();
        (options.points, options.no_gap) = (Some(0), true);
        Ok(Self { game, exact, options })
    }

    pub(crate) fn with(&self, change: impl FnOnce(&mut Options)) -> Self {
        let mut case = self.clone();
        change(&mut case.options);
        case
    }

    pub(crate) fn start(&self, seed: u64) -> Result<Run> {
        Ok(Setup::new(self.game.clone(), self.with(|options| options.seed = seed).options).learn()?)
    }

    pub(crate) fn uniform_gap(&self) -> Result<f64> {
        Ok(self.exact.evaluate(&UniformPolicy)?.gap())
    }

    /// The gap after each number of `episodes`, in one run.
    pub(crate) fn gaps(&self, seed: u64, episodes: &[u64]) -> Result<Vec<f64>> {
        let mut run = self.start(seed)?;
        episodes.iter().map(|&episodes| self.gap_after(&mut run, episodes)).collect()
    }

    /// The episodes after which the gap is first seen to be at most `target`, or infinity if that
    /// takes more than `budget`. It looks at each doubling, then plays again and looks every 9%.
    pub(crate) fn episodes_to(&self, seed: u64, target: f64, budget: u64) -> Result<f64> {
        let first = |looks: &mut dyn Iterator<Item = u64>| -> Result<Option<u64>> {
            let mut run = self.start(seed)?;
            for episodes in looks {
                if self.gap_after(&mut run, episodes)? <= target {
                    return Ok(Some(episodes));
                }
            }
            Ok(None)
        };
        let mut doublings = (0..=(budget / 4).ilog2()).rev().map(|halvings| budget >> halvings);
        let Some(enough) = first(&mut doublings)? else { return Ok(f64::INFINITY) };
        let mut eighths =
            (1..8).map(|eighth| (enough as f64 * (f64::from(eighth) / 8.0 - 1.0).exp2()) as u64);
        Ok(first(&mut eighths)?.unwrap_or(enough) as f64)
    }

    fn gap_after(&self, run: &mut Run, episodes: u64) -> Result<f64> {
        run.play_until(episodes)?;
        Ok(self.exact.evaluate(&*run.policy()?)?.gap())
    }
}

/// A number of episodes, which is infinite if `budget` was not enough.
pub(crate) fn count(episodes: f64, budget: u64) -> String {
    match episodes {
        f64::INFINITY => format!("> {}", figure(budget as f64)),
        ..100.0 => format!("{episodes:.0}"),
        _ => figure(episodes),
    }
}

/// A gap, with rounding error shown as 0.
pub(crate) fn gap(gap: f64) -> String {
    if gap < 1e-12 { "0".into() } else { figure(gap) }
}
