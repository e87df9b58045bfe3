//! The paper preset at play on a built-in game, with no driver around it.

use omnivi_env::{Environment, JointAction, Player, Rng, Simulator, State, builtin};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Learner, Preset, Settings, Task};
use omnivi_matrix::Simplex;

use crate::Result;

/// A learner with its game.
pub struct PaperRun {
    /// The game, whose default horizon and features are used.
    pub environment: Environment,
    /// The learner.
    pub learner: Paper,
    simulator: Box<dyn Simulator>,
    rng: Rng,
}

impl PaperRun {
    /// Self-play, or online as `side`, with a budget of `episodes`.
    pub fn new(game: &str, side: Option<Player>, beta: f64, episodes: u64, seed: u64) -> Result<Self> {
        let environment = builtin(game)?;
        let task =
            Task::new(environment.game().clone(), environment.horizon().ok_or("there is no horizon")?)?;
        let task = environment.features().cloned().into_iter().fold(task, Task::with_features);
        let task = side.into_iter().fold(task, Task::online);
        let mut settings = Settings::default();
        (settings.preset, settings.beta, settings.episodes) = (Preset::Paper, Some(beta), episodes);
        let learner = Paper::new(task, &settings, Simplex::new())?;
        Ok(Self { simulator: environment.simulator()?, environment, learner, rng: Rng::new(seed) })
    }

    /// Plays whole episodes. Online, the opponent always takes its first action.
    pub fn play(&mut self, episodes: u64) -> Result {
        (0..episodes).try_for_each(|_| {
            let start = self.begin()?;
            self.finish(start, |_, _, action| Ok(action))
        })
    }

    /// Starts an episode, which replans, and returns its first state.
    pub fn begin(&mut self) -> Result<State> {
        let start = self.simulator.reset(&mut self.rng)?;
        self.learner.begin(&start)?;
        Ok(start)
    }

    /// Plays to the end from `state`. `amend` sees each step and state, and may change the action.
    pub fn finish(
        &mut self,
        mut state: State,
        mut amend: impl FnMut(usize, &State, JointAction) -> Result<JointAction>,
    ) -> Result {
        for step in 1.. {
            let action = amend(step, &state, self.learner.act(&mut self.rng)?)?;
            let transition = self.simulator.step(action, &mut self.rng)?;
            let goes_on = self.learner.observe(action, &transition)?;
            match transition.next.filter(|_| goes_on) {
                Some(next) => state = next,
                None => break,
            }
        }
        Ok(())
    }
}
