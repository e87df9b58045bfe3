//! Bad settings, samples and saved state give errors that name the cause.

use std::sync::Arc;

use omnivi_env::{Features, JointAction, Layout, Rng, State, Transition, builtin};
use omnivi_learn::{Algorithm, Settings, Task, learner};
use omnivi_matrix::Simplex;

use crate::trial::{Trial, settings, task};

/// Features with a dimension and a length, and nothing else.
struct Blank(usize, f64);

impl Features for Blank {
    fn layout(&self) -> Layout {
        Layout::dense(self.0)
    }

    fn norm_bound(&self) -> f64 {
        self.1
    }

    fn write(&self, _: &State, _: JointAction, _: &mut [f64]) -> omnivi_env::Result<usize> {
        unreachable!("they are refused first")
    }
}

#[test]
fn a_setting_that_cannot_be_used_is_refused() {
    let (finite, continuous) = (builtin("linear").unwrap(), builtin("pursuit").unwrap());
    let bare = Task::new(continuous.game().clone(), 3).unwrap();
    for (task, settings, cause) in [
        (task(&finite), settings(|s| s.beta = Some(f64::NAN)), "`beta` is NaN"),
        (task(&finite), settings(|s| s.epsilon = Some(0.5)), "`epsilon` is for"),
        (task(&finite), settings(|s| s.without = vec!["polling".into()]), "no departure called `polling`"),
        (task(&finite), settings(|s| s.algorithm = Algorithm::NashVi), "takes no features"),
        (bare.clone(), settings(|s| s.algorithm = Algorithm::MinimaxQ), "cannot learn continuous states"),
        (bare.clone().with_features(Arc::new(Blank(60_000, 1.0))), Settings::default(), "the limit is"),
        (bare.clone().with_features(Arc::new(Blank(0, 1.0))), Settings::default(), "no features"),
        (bare.clone().with_features(Arc::new(Blank(4, 0.0))), Settings::default(), "has length 0"),
        (bare, Settings::default(), "needs features"),
    ] {
        let error = learner(task, &settings, Simplex::default()).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_bad_sample_is_refused_and_leaves_no_trace() {
    for name in ["inspection", "linear"] {
        let game = builtin(name).unwrap();
        let start = game.simulator().unwrap().reset(&mut Rng::new(0)).unwrap();
        let mut learner = learner(task(&game), &Settings::default(), Simplex::default()).unwrap();
        assert!(learner.act(&mut Rng::new(0)).unwrap_err().to_string().contains("call `begin` first"));
        learner.begin(&start).unwrap();
        let legal = JointAction { row: 0, column: 0 };
        for (action, reward, next, cause) in [
            (JointAction { row: 9, column: 0 }, 0.0, None, "(9, 0) are not among"),
            (legal, 1e3, None, "the reward 1000 is outside"),
            (legal, f64::NAN, None, "the reward NaN is outside"),
            (legal, 0.0, Some(State::Point([0.5].into())), "says that its states are finite"),
            (legal, 0.0, Some(State::Finite(u64::MAX)), "no legal action"),
        ] {
            let error = learner.observe(action, &Transition::new(reward, next)).unwrap_err().to_string();
            assert!(error.contains(cause), "{name}: {error}");
        }
        assert_eq!(learner.experience().visits(), [(start.id().unwrap(), 0)]);
        assert!(!learner.observe(legal, &Transition::new(0.0, None)).unwrap());
    }
}

#[test]
fn damaged_saved_state_never_panics() {
    let minimax_q = settings(|settings| settings.algorithm = Algorithm::MinimaxQ);
    let default = Settings::default();
    for (name, settings) in [
        ("inspection", &default),
        ("pig:goal=3", &default),
        ("inspection", &minimax_q),
        ("linear:states=3,dimension=2", &default),
        ("continuous-linear:dimension=4,nodes=3", &default),
    ] {
        let game = builtin(name).unwrap();
        let saved = Trial::new(&game, settings, 0).play_until(4).learner.save().unwrap();
        let (mut rng, mut simulator) = (Rng::new(0), game.simulator().unwrap());
        for _ in 0..400 {
            let mut learner = learner(task(&game), settings, Simplex::default()).unwrap();
            assert!(learner.restore(&saved[..rng.below(saved.len())]).is_err());
            let mut damaged = saved.clone();
            damaged[rng.below(saved.len())] ^= 1 << rng.below(8);
            if learner.restore(&damaged).is_ok() {
                let start = simulator.reset(&mut rng).unwrap();
                let _ = (learner.begin(&start), learner.act(&mut rng), learner.policy(), learner.played());
            }
        }
    }
}
