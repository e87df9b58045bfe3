//! What a caller of the preset can get wrong, and what the preset chooses for them.

use std::sync::Arc;

use omnivi_env::{Features, JointAction, Layout, Rng, State};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Learner, Task, linear_policy};
use omnivi_matrix::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, Result, Selection, Simplex};

use crate::settings;
use crate::toy::{Map, Moves, Toy};

fn toy(map: Map) -> Toy {
    Toy::new(Some(6), Moves::Both, map, None)
}

#[track_caller]
fn assert_says<T>(result: omnivi_learn::Result<T>, text: &str) {
    let error = result.err().expect("an error").to_string();
    assert!(error.contains(text), "{error}");
}

#[test]
fn the_default_beta_is_the_theorems() {
    let mut settings = settings(1.0, 1000);
    settings.beta = None;
    for (map, d) in [(Map::Dense(8), 8.0_f64), (Map::Implicit, 28.0)] {
        let beta = Paper::new(toy(map).task(5), &settings, Simplex::new()).unwrap().beta();
        assert!((beta - d * 5.0 * (2.0 * d * 5000.0 / 0.05).ln().sqrt()).abs() < 1e-9);
    }
    let uncounted = Task::new(Arc::new(toy(Map::Implicit)), 5).unwrap();
    assert_says(Paper::new(uncounted, &settings, Simplex::new()), "give beta, or features");
}

#[test]
fn settings_and_features_that_cannot_work_are_named() {
    let new = |task, beta, episodes| Paper::new(task, &settings(beta, episodes), Simplex::new());
    let task = toy(Map::Dense(5)).task(3);
    assert_says(new(task.clone(), f64::NAN, 10), "`beta` is NaN");
    assert_says(new(task.clone(), 1.0, 0), "at least 1 episode");
    assert_says(new(toy(Map::Dense(20_000)).task(3), 1.0, 10), "use fewer features");
    let continuous = Arc::new(Toy::new(None, Moves::Both, Map::Crossed, None));
    assert_says(new(Task::new(continuous, 3).unwrap(), 1.0, 10), "needs features");

    let mut learner = new(task.clone().with_features(Arc::new(TooLong)), 1.0, 10).unwrap();
    assert_says(learner.act(&mut Rng::new(0)), "call `begin`");
    assert_says(learner.begin(&State::Finite(0)), "state `s0` has length 2");
    assert_says(learner.q_values(), "call `begin` again");

    let weights = new(task, 1.0, 10).unwrap().policy().unwrap().weights().unwrap().clone();
    assert_says(linear_policy(toy(Map::Dense(4)).task(3), weights, Simplex::new()), "these features need 4");
}

#[test]
fn a_solver_that_fails_or_gives_no_answer_is_reported() {
    for (solver, text) in [(Broken(Some("out of order")), "out of order"), (Broken(None), "answered for 0")] {
        for side in crate::SIDES {
            let toy = Toy::new(Some(6), Moves::Both, Map::Dense(5), side);
            let mut learner = Paper::new(toy.task(3), &settings(1.0, 10), solver.clone()).unwrap();
            let error = learner.begin(&State::Finite(0)).unwrap_err().to_string();
            assert!(error.contains("step 1 in state `s0`") && error.contains(text), "{error}");
        }
    }
}

struct TooLong;

impl Features for TooLong {
    fn layout(&self) -> Layout {
        Layout::dense(1)
    }

    fn norm_bound(&self) -> f64 {
        1.0
    }

    fn write(&self, _: &State, _: JointAction, values: &mut [f64]) -> omnivi_env::Result<usize> {
        values.fill(2.0);
        Ok(0)
    }
}

#[derive(Clone)]
struct Broken(Option<&'static str>);

impl NashSolver for Broken {
    fn nash(&mut self, _: Matrix<'_>, _: &mut Nash) -> Result<()> {
        self.0.map_or(Ok(()), |text| Err(Error::Invalid(text.into())))
    }
}

impl CceSolver for Broken {
    fn cce(&mut self, game: Matrix<'_>, _: Matrix<'_>, _: Selection<'_>, _: &mut Cce) -> Result<()> {
        self.nash(game, &mut Nash::new())
    }
}
