//! What must not change the result: units, threads, looking, and saving.

use std::sync::Arc;

use omnivi_env::{Actions, Game, GameInfo, builtin};
use omnivi_env::{
    Environment, JointAction, Player, Policy, Range, Result, Rng, Simulator, State, Transition,
};
use omnivi_learn::{Algorithm, Settings, linear_policy};
use omnivi_matrix::Simplex;

use crate::trial::{Trial, judge, settings, task};

/// Both players' strategies along some random play.
fn strategies(game: &Environment, policy: &dyn Policy) -> Vec<Vec<f64>> {
    let (mut simulator, mut rng, mut all) = (game.simulator().unwrap(), Rng::new(99), Vec::new());
    for _ in 0..50 {
        let mut next = Some(simulator.reset(&mut rng).unwrap());
        for step in 1..=game.horizon().unwrap() {
            let Some(state) = next else { break };
            let actions = game.game().actions(&state);
            for player in [Player::One, Player::Two] {
                let mut strategy = vec![0.0; actions.of(player)];
                policy.strategy(step, &state, player, &mut strategy).unwrap();
                all.push(strategy);
            }
            let action = JointAction { row: rng.below(actions.rows), column: rng.below(actions.columns) };
            next = simulator.step(action, &mut rng).unwrap().next;
        }
    }
    all
}

fn answer(game: &Environment, trial: &Trial) -> Vec<Vec<f64>> {
    strategies(game, &*trial.learner.policy().unwrap())
}

struct Scaled<T>(T, GameInfo, f64);

impl Game for Scaled<Arc<dyn Game>> {
    fn info(&self) -> &GameInfo {
        &self.1
    }

    fn actions(&self, state: &State) -> Actions {
        self.0.actions(state)
    }
}

impl Simulator for Scaled<Box<dyn Simulator>> {
    fn reset(&mut self, rng: &mut Rng) -> Result<State> {
        self.0.reset(rng)
    }

    fn step(&mut self, action: JointAction, rng: &mut Rng) -> Result<Transition> {
        let mut transition = self.0.step(action, rng)?;
        transition.reward *= self.2;
        Ok(transition)
    }
}

fn scaled(game: &Environment, factor: f64) -> Environment {
    let scale = |range: Range| Range { low: range.low * factor, high: range.high * factor };
    let mut info = game.game().info().clone();
    (info.rewards, info.returns) = (scale(info.rewards), info.returns.map(scale));
    let (face, inner) = (Arc::new(Scaled(game.game().clone(), info.clone(), factor)), game.clone());
    Environment::new(face, move || Ok(Box::new(Scaled(inner.simulator()?, info.clone(), factor))))
        .with_horizon(game.horizon().unwrap())
}

const GAMES: [&str; 5] = [
    "linear",
    "random:by-step=true",
    "oshi-zumo:coins=7,size=1,min-bid=1",
    "pig:goal=8",
    "continuous-linear:nodes=5",
];

#[test]
fn rewards_times_1024_give_the_same_policy() {
    for (name, factor) in GAMES.into_iter().flat_map(|name| [(name, 1024.0), (name, 1.0 / 1024.0)]) {
        let game = builtin(name).unwrap();
        let other =
            game.features().into_iter().cloned().fold(scaled(&game, factor), Environment::with_features);
        let mut plain = Trial::new(&game, &Settings::default(), 1);
        let mut rich = Trial::of(&other, task(&other), judge(&game), &Settings::default(), 1);
        assert_eq!(
            answer(&game, plain.play_until(500)),
            answer(&game, rich.play_until(500)),
            "{name} × {factor}"
        );
    }
}

#[test]
fn a_restored_learner_goes_on_bit_for_bit_and_looking_changes_nothing() {
    use Algorithm::{EpsilonGreedy, MinimaxQ, NashVi, OmniVi, Uniform};
    for name in GAMES {
        let game = builtin(name).unwrap();
        for algorithm in [OmniVi, NashVi, MinimaxQ, EpsilonGreedy, Uniform] {
            if game.features().is_some() && !algorithm.uses_features() {
                continue;
            }
            let settings = settings(|settings| settings.algorithm = algorithm);
            let mut broken = Trial::new(&game, &settings, 2);
            for episodes in [0, 1, 37, 150] {
                broken.play_until(episodes).gap();
                let mut restored = Trial::new(&game, &settings, 0);
                restored.learner.restore(&broken.learner.save().unwrap()).unwrap();
                restored.rng = broken.rng.clone();
                broken = restored;
            }
            let mut whole = Trial::new(&game, &settings, 2);
            let saved = |trial: &mut Trial| trial.play_until(300).learner.save().unwrap();
            assert!(saved(&mut whole) == saved(&mut broken), "{algorithm} on {name}");
            assert_eq!(answer(&game, &whole), answer(&game, &broken), "{algorithm} on {name}");
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let game = builtin("continuous-linear:nodes=5").unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| answer(&game, Trial::new(&game, &Settings::default(), 3).play_until(1_000)))
    });
    assert_eq!(one, three);
}

#[test]
fn weights_alone_act_in_states_never_seen() {
    let game = builtin("continuous-linear:nodes=5").unwrap();
    let learned = Trial::new(&game, &Settings::default(), 4).play_until(200).learner.policy().unwrap();
    let loaded = linear_policy(task(&game), learned.weights().unwrap().clone(), Simplex::default()).unwrap();
    assert_eq!(strategies(&game, &*loaded), strategies(&game, &*learned));
    assert_ne!(strategies(&game, &*loaded), strategies(&game, &omnivi_env::UniformPolicy));
}
