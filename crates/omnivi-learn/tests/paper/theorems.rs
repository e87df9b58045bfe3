//! The paper's theorems, on games whose model gives the exact answer.

use std::sync::Arc;

use omnivi_env::{Environment, JointAction, OneHot, Player, Rng, State, builtin, reachable_states};
use omnivi_exact::{Exact, Objective};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Learner, Task};
use omnivi_matrix::Simplex;

use crate::{assert_close, play, settings};

const HORIZON: usize = 5;

struct Run {
    environment: Environment,
    exact: Exact,
    learner: Paper,
    rng: Rng,
}

impl Run {
    fn new(game: &str, side: Option<Player>, beta: f64, budget: u64) -> Self {
        let environment = builtin(game).unwrap();
        let task = Task::new(environment.game().clone(), HORIZON).unwrap();
        let task = environment.features().cloned().into_iter().fold(task, Task::with_features);
        let task = side.into_iter().fold(task, Task::online);
        Self {
            exact: Exact::new(environment.model().unwrap().clone(), Objective::steps(HORIZON)).unwrap(),
            learner: Paper::new(task, &settings(beta, budget), Simplex::new()).unwrap(),
            environment,
            rng: Rng::new(0),
        }
    }

    fn self_play(&mut self) {
        let mut simulator = self.environment.simulator().unwrap();
        play(&mut self.learner, &mut *simulator, &mut self.rng, |_, _, action, _| action, |_, _, _| ());
    }

    /// Plays player 1 against a best response, and returns the expected return.
    fn against_best_response(&mut self) -> f64 {
        let mut simulator = self.environment.simulator().unwrap();
        let response = std::cell::OnceCell::new();
        let opponent = |step, state: &State, action: JointAction, _: &mut Rng| {
            let response: &omnivi_exact::BestResponse = response.get().unwrap();
            action.with(Player::Two, response.action(step, state).unwrap())
        };
        play(&mut self.learner, &mut *simulator, &mut self.rng, opponent, |learner, _, _| {
            response
                .get_or_init(|| self.exact.best_response(&*learner.played().unwrap(), Player::Two).unwrap());
        });
        response.get().unwrap().value()
    }
}

#[test]
fn weak_duality_holds_for_every_policy_played() {
    for game in ["linear", "linear:turn-based=true", "random:states=5"] {
        let mut run = Run::new(game, None, 1.0, 50);
        let value = run.exact.solve(&Simplex::new()).unwrap().value();
        for _ in 0..50 {
            run.self_play();
            let policy = run.learner.played().unwrap();
            let evaluation = run.exact.evaluate(&*policy).unwrap();
            for middle in [value, run.exact.value_of(&*policy, &*policy).unwrap()] {
                assert!(evaluation.lower() <= middle + 1e-9 && middle <= evaluation.upper() + 1e-9);
            }
        }
    }
}

#[test]
fn a_large_enough_beta_puts_the_best_responses_between_the_bounds() {
    for game in [
        "linear:dimension=4,states=8",
        "linear:dimension=4,turn-based=true",
        "random:states=3,rows=2,columns=2",
    ] {
        for (beta, enough) in [(4.0, true), (0.01, false)] {
            let (mut run, mut held) = (Run::new(game, None, beta, 1000), true);
            // The theorem's slack, 8/K in all.
            let slack = 4.0 / 1000.0 * run.environment.game().info().rewards.magnitude();
            for _ in 0..1000 {
                run.self_play();
                let (bounds, exact) = (
                    run.learner.latest_interval(),
                    run.exact.evaluate(&*run.learner.played().unwrap()).unwrap(),
                );
                held &= bounds.low - slack <= exact.lower() && exact.upper() <= bounds.high + slack;
            }
            assert_eq!(held, enough, "{game}, β = {beta}");
            // The clip alone would give ±H.
            let clip = HORIZON as f64 * run.environment.game().info().rewards.magnitude();
            assert!(
                run.learner.latest_interval().width() < 1.2 * clip,
                "{game}: {:?}",
                run.learner.latest_interval()
            );
        }
    }
}

#[test]
fn online_the_upper_value_stays_above_the_games() {
    for game in ["linear:dimension=4,states=8", "linear:dimension=4,turn-based=true"] {
        let mut run = Run::new(game, Some(Player::One), 4.0, 300);
        let value = run.exact.solve(&Simplex::new()).unwrap().value();
        for _ in 0..300 {
            run.against_best_response();
            assert!(run.learner.latest_interval().high >= value);
        }
    }
}

#[test]
fn beta_one_learns_a_linear_game() {
    let mut run = Run::new("linear", None, 1.0, 10_000);
    let uniform = run.exact.evaluate(&omnivi_env::TablePolicy::default()).unwrap().gap();
    (0..10_000).for_each(|_| run.self_play());
    let gap = run.exact.evaluate(&*run.learner.policy().unwrap()).unwrap().gap();
    assert!(gap < 0.1 && gap < uniform / 10.0, "the gap is {gap}, and that of uniform play {uniform}");
}

#[test]
fn regret_against_a_best_response_grows_no_faster_than_about_the_root() {
    let mut run = Run::new("linear", Some(Player::One), 1.0, 4000);
    let value = run.exact.solve(&Simplex::new()).unwrap().value();
    let regrets: Vec<_> = (0..4000).map(|_| value - run.against_best_response()).collect();
    let slope = (regrets.iter().sum::<f64>() / regrets[..400].iter().sum::<f64>()).log10();
    assert!((0.0..0.6).contains(&slope), "regret grows as K to the power {slope}");
}

#[test]
fn one_hot_soccer_never_forms_a_square_matrix() {
    let environment = builtin("markov-soccer").unwrap();
    let states = reachable_states(&**environment.model().unwrap(), None).unwrap();
    let implicit = Task::new(environment.game().clone(), HORIZON).unwrap();
    let spelled_out = implicit.clone().with_features(Arc::new(OneHot::new(&**environment.game(), &states)));
    assert_eq!(spelled_out.features().unwrap().layout().dimension(), 36_100);

    let [first, second] = [implicit, spelled_out].map(|task| {
        let mut learner = Paper::new(task, &settings(0.3_f64.cbrt(), 30), crate::literal::Steady).unwrap();
        let (mut simulator, mut rng, mut values) =
            (environment.simulator().unwrap(), Rng::new(0), Vec::new());
        for _ in 0..30 {
            play(
                &mut learner,
                &mut *simulator,
                &mut rng,
                |_, _, action, _| action,
                |learner, _, _| {
                    values.extend(learner.q_values().unwrap().iter().flat_map(|q| [q.low, q.high]));
                },
            );
        }
        // A dozen numbers for each feature and step, where one triangle would take 18,050.
        assert!(learner.save().unwrap().len() < 12 * 8 * 36_100 * HORIZON);
        values
    });
    assert_close(&first, &second, "Q");
}
