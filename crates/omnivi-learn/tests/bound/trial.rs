//! A learner at play, with the exact judge of its certificates. `repro-bound` uses it too.

use omnivi_env::{Environment, Policy, Rng, Simulator};
use omnivi_exact::{Exact, Objective};
use omnivi_learn::bound::{Certificate, certify};
use omnivi_learn::{Learner, Settings, Task};
use omnivi_matrix::Simplex;

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The exact values have rounding errors of their own.
const TOLERANCE: f64 = 1e-9;

/// A game, what is to be learned of it, and its exact judge.
pub(crate) struct Arena {
    pub(crate) environment: Environment,
    pub(crate) task: Task,
    pub(crate) exact: Exact,
}

/// One run.
pub(crate) struct Trial<'a> {
    arena: &'a Arena,
    pub(crate) learner: Box<dyn Learner>,
    simulator: Box<dyn Simulator>,
    pub(crate) rng: Rng,
}

/// A certificate beside the truth.
pub(crate) struct Reading {
    pub(crate) certificate: Certificate,
    pub(crate) gap: f64,
    /// Whether either end claims too much, as one must if the bound is under the gap.
    pub(crate) is_false: bool,
}

/// What was ever wrong in a run.
#[derive(Default)]
pub(crate) struct Failures {
    /// The bound was under the gap.
    pub(crate) bound: bool,
    /// An end of the certificate claimed too much.
    pub(crate) either_end: bool,
    /// The learner's own width was under the gap.
    pub(crate) width: bool,
    pub(crate) last_bound: f64,
}

impl Arena {
    /// Self-play at the game's own horizon, with its own features if it has any.
    pub(crate) fn new(environment: Environment) -> Result<Self> {
        let horizon = environment.horizon().ok_or("no horizon")?;
        let mut task = Task::new(environment.game().clone(), horizon)?;
        if let Some(features) = environment.features() {
            task = task.with_features(features.clone());
        }
        let exact = Exact::new(environment.judge().ok_or("no model")?.clone(), Objective::steps(horizon))?;
        Ok(Self { environment, task, exact })
    }

    pub(crate) fn trial(&self, settings: &Settings, seed: u64) -> Result<Trial<'_>> {
        self.trial_of(omnivi_learn::learner(self.task.clone(), settings, Simplex::new())?, seed)
    }

    pub(crate) fn trial_of(&self, learner: Box<dyn Learner>, seed: u64) -> Result<Trial<'_>> {
        Ok(Trial { arena: self, learner, simulator: self.environment.simulator()?, rng: Rng::new(seed) })
    }
}

impl Trial<'_> {
    /// Plays until there have been `episodes` in all.
    pub(crate) fn play_to(&mut self, episodes: u64) -> Result {
        for _ in self.learner.experience().episodes()..episodes {
            self.learner.begin(&self.simulator.reset(&mut self.rng)?)?;
            loop {
                let action = self.learner.act(&mut self.rng)?;
                if !self.learner.observe(action, &self.simulator.step(action, &mut self.rng)?)? {
                    break;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn certificate(&self, policy: &dyn Policy, delta: f64) -> Result<Certificate> {
        let verdict = certify(&self.arena.task, self.learner.experience(), policy, delta)?;
        Ok(verdict.certificate().ok_or_else(|| format!("{verdict:?}"))?.clone())
    }

    /// Certifies the learner's answer, and judges it.
    pub(crate) fn read(&self, delta: f64) -> Result<Reading> {
        let policy = self.learner.policy()?;
        let (certificate, truth) = (self.certificate(&*policy, delta)?, self.arena.exact.evaluate(&*policy)?);
        let excess = (certificate.lower() - truth.lower()).max(truth.upper() - certificate.upper());
        Ok(Reading { certificate, gap: truth.gap(), is_false: excess > TOLERANCE })
    }

    /// Plays `episodes`, and is judged whenever they have grown by a fifth.
    pub(crate) fn watch(mut self, delta: f64, episodes: u64) -> Result<Failures> {
        let mut failures = Failures::default();
        for episodes in reports(1.2, episodes) {
            self.play_to(episodes)?;
            let reading = self.read(delta)?;
            let is_under = |figure: f64| figure < reading.gap - 2.0 * TOLERANCE;
            failures.last_bound = reading.certificate.bound();
            failures.bound |= is_under(failures.last_bound);
            failures.either_end |= reading.is_false;
            failures.width |= self.learner.interval().is_some_and(|interval| is_under(interval.width()));
        }
        Ok(failures)
    }
}

/// The episodes at which a run is looked at: each is `growth` times the last, up to `last`.
pub(crate) fn reports(growth: f64, last: u64) -> impl Iterator<Item = u64> {
    let next =
        move |&episodes: &u64| (episodes < last).then(|| last.min((episodes as f64 * growth).ceil() as u64));
    std::iter::successors(Some(1), next)
}

/// The settings of `--until-bound`, whose target does not change how it plays.
pub(crate) fn exploring() -> Settings {
    let mut settings = Settings::default();
    settings.until_bound = Some(0.1);
    settings
}

/// The practical preset with a bonus that is far too small.
pub(crate) fn rash() -> Settings {
    let mut settings = Settings::default();
    settings.beta = Some(0.01);
    settings
}
