//! A solver from outside the project: written, put through the conformance suite, and given to a learner.
//!
//! Run it with `cargo run --release -p omnivi-learn --example own_solver`.

use omnivi_env::{Rng, builtin};
use omnivi_exact::{Exact, Objective};
use omnivi_learn::{Settings, Task, learner};
use omnivi_matrix::conformance::Suite;
use omnivi_matrix::{Cce, CceSolver, Error, Matrix, Nash, NashSolver, Result, Selection};

/// As a share of the payoff range.
const TOLERANCE: f64 = 0.02;

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let suite = Suite::new().games(10).tolerance(TOLERANCE);
    suite.nash(&mut Hedge)?;
    suite.cce(&mut Hedge)?;
    println!("Hedge passes the conformance suite");

    let (environment, horizon) = (builtin("inspection:periods=5,inspections=2")?, 5);
    let task = Task::new(environment.game().clone(), horizon)?;
    let mut learner = learner(task, &Settings::default(), Hedge)?;
    let (mut simulator, rng) = (environment.simulator()?, &mut Rng::new(0));
    for _ in 0..5000 {
        learner.begin(&simulator.reset(rng)?)?;
        loop {
            let action = learner.act(rng)?;
            if !learner.observe(action, &simulator.step(action, rng)?)? {
                break;
            }
        }
    }

    let model = environment.model().ok_or("the game has no model")?;
    let gap = Exact::new(model.clone(), Objective::steps(horizon))?.evaluate(&*learner.policy()?)?.gap();
    println!("After 5,000 episodes the duality gap is {gap:.3}");
    // The tolerance of Hedge, at each of five steps, keeps the gap from 0.
    if gap < 0.3 { Ok(()) } else { Err("the learner did not learn".into()) }
}

#[test]
fn hedge_conforms_and_learns() {
    main().unwrap();
}

/// Self-play by optimistic multiplicative weights, whose mean play tends to a CCE.
#[derive(Clone)]
struct Hedge;

impl CceSolver for Hedge {
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        let (m, n) = (first.rows(), first.columns());
        if !self.supports(by) || (second.rows(), second.columns()) != (m, n) {
            return Err(Error::Unsupported("Hedge finds any CCE of two matrices of one shape".into()));
        }
        let (mut one, mut two, mut joint) = (Player::new(m), Player::new(n), vec![0.0; m * n]);
        for round in 1..1_000_000 {
            let (x, y) = (one.strategy(), two.strategy());
            joint.iter_mut().enumerate().for_each(|(cell, weight)| *weight += x[cell / n] * y[cell % n]);
            one.observe(|i| (0..n).map(|j| y[j] * scaled(first, i, j)).sum());
            two.observe(|j| (0..m).map(|i| x[i] * scaled(second, i, j)).sum());
            // `set` computes the evidence, and refuses a distribution that is not good enough.
            if round % 32 == 0 && answer.set(first, second, &joint, TOLERANCE / 2.0).is_ok() {
                return Ok(());
            }
        }
        answer.set(first, second, &joint, TOLERANCE / 2.0)
    }
}

impl NashSolver for Hedge {
    /// In a zero-sum game the marginals of a CCE are optimal, with at most twice its error.
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        let losses: Vec<f64> = game.entries().iter().map(|payoff| -payoff).collect();
        let mut cce = Cce::new();
        self.cce(game, Matrix::new(game.rows(), game.columns(), &losses)?, Selection::Any, &mut cce)?;
        answer.set(game, cce.row(), cce.column(), TOLERANCE)
    }
}

/// What each action has earned in all, and in the last round.
struct Player(Vec<(f64, f64)>);

impl Player {
    fn new(actions: usize) -> Self {
        Self(vec![(0.0, 0.0); actions])
    }

    fn strategy(&self) -> Vec<f64> {
        let scores = self.0.iter().map(|(total, last)| total + last);
        let top = scores.clone().fold(f64::NEG_INFINITY, f64::max);
        let weights = scores.map(|score| (score - top).exp());
        let sum: f64 = weights.clone().sum();
        weights.map(|weight| weight / sum).collect()
    }

    fn observe(&mut self, payoff: impl Fn(usize) -> f64) {
        for (action, (total, last)) in self.0.iter_mut().enumerate() {
            *last = payoff(action);
            *total += *last;
        }
    }
}

fn scaled(game: Matrix<'_>, row: usize, column: usize) -> f64 {
    (game.row(row)[column] - game.low()) / game.range().max(f64::MIN_POSITIVE)
}
