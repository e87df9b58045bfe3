//! A learner in a loop of the user's own, with the model kept aside to judge it.

use omnivi_env::{Environment, Opponent, Player, Rng, Simulator};
use omnivi_exact::{BestResponseOpponent, Exact, Objective};
use omnivi_learn::{Learner, Settings, Task, learner};
use omnivi_matrix::Simplex;

pub(crate) struct Trial {
    pub learner: Box<dyn Learner>,
    pub rng: Rng,
    pub exact: Exact,
    game: Environment,
    simulator: Box<dyn Simulator>,
    rival: Option<(Player, Box<dyn Opponent>)>,
    shown: Option<u64>,
}

/// Self-play on a game's own horizon and features.
pub(crate) fn task(game: &Environment) -> Task {
    let task = Task::new(game.game().clone(), game.horizon().unwrap()).unwrap();
    match game.features() {
        Some(features) => task.with_features(features.clone()),
        None => task,
    }
}

pub(crate) fn judge(game: &Environment) -> Exact {
    Exact::new(game.judge().unwrap().clone(), Objective::steps(game.horizon().unwrap())).unwrap()
}

pub(crate) fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

impl Trial {
    pub(crate) fn new(game: &Environment, settings: &Settings, seed: u64) -> Self {
        Self::of(game, task(game), judge(game), settings, seed)
    }

    /// Online, the opponent is a best response.
    pub(crate) fn of(game: &Environment, task: Task, exact: Exact, settings: &Settings, seed: u64) -> Self {
        let rival = task.side().map(Player::other).map(|player| {
            (player, Box::new(BestResponseOpponent::new(exact.clone(), player)) as Box<dyn Opponent>)
        });
        let learner = learner(task, settings, Simplex::default()).unwrap();
        let simulator = game.simulator().unwrap();
        Self { learner, rng: Rng::new(seed), exact, game: game.clone(), simulator, rival, shown: None }
    }

    /// Plays until there have been `episodes` in all.
    pub(crate) fn play_until(&mut self, episodes: u64) -> &mut Self {
        while self.learner.experience().episodes() < episodes {
            let mut state = self.simulator.reset(&mut self.rng).unwrap();
            self.learner.begin(&state).unwrap();
            if let Some((_, opponent)) = &mut self.rival
                && self.shown.replace(self.learner.revision()) != self.shown
            {
                opponent.study(&*self.learner.played().unwrap()).unwrap();
            }
            for step in 1.. {
                let mut action = self.learner.act(&mut self.rng).unwrap();
                if let Some((player, opponent)) = &mut self.rival {
                    let count = self.game.game().actions(&state).of(*player);
                    action = action.with(*player, opponent.act(step, &state, count, &mut self.rng).unwrap());
                }
                let transition = self.simulator.step(action, &mut self.rng).unwrap();
                match (self.learner.observe(action, &transition).unwrap(), transition.next) {
                    (true, Some(next)) => state = next,
                    _ => break,
                }
            }
        }
        self
    }

    /// The exact gap of the answer; online, how far our player's guarantee is from the value.
    pub(crate) fn gap(&self) -> f64 {
        let policy = self.learner.policy().unwrap();
        let Some((player, _)) = &self.rival else { return self.exact.evaluate(&*policy).unwrap().gap() };
        let value = self.exact.solve(&Simplex::default()).unwrap().value();
        (self.exact.best_response(&*policy, *player).unwrap().value() - value).abs()
    }
}
