//! The special cases that the paper names.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use omnivi_env::{Game, Player, Rng, State};
use omnivi_learn::paper::Paper;
use omnivi_matrix::Simplex;

use crate::literal::phi;
use crate::toy::{Map, Moves, REWARD_SCALE, Toy};
use crate::{SIDES, Sample, assert_close, settings};

const BETA: f64 = 0.5;

#[test]
fn the_turn_based_algorithms_agree_with_the_simultaneous_ones() {
    for (states, side) in [Some(6), None].into_iter().flat_map(|states| SIDES.map(|side| (states, side))) {
        let [turn_based, simultaneous] = [Moves::InTurn, Moves::InTurnUndeclared].map(|moves| {
            let toy = Toy::new(states, moves, Map::Dense(5), side);
            let mut learner = Paper::new(toy.task(4), &settings(BETA, 100), Simplex::new()).unwrap();
            let (mut rng, mut numbers) = (Rng::new(0), Vec::new());
            for _ in 0..100 {
                toy.play(&mut learner, &mut rng, |learner, _, _| {
                    numbers.extend(learner.q_values().unwrap().iter().flat_map(|q| [q.low, q.high]));
                    numbers.extend(learner.joint().unwrap());
                });
            }
            numbers
        });
        assert_close(&turn_based, &simultaneous, "Q and σ");
    }
}

#[test]
fn an_idle_player_two_gives_lsvi_ucb() {
    compare_with_idle_player(3, |toy, samples, step, state| lsvi_ucb(toy, samples, 3, step)(state));
}

#[test]
fn one_step_with_an_idle_player_two_gives_a_linear_bandit() {
    compare_with_idle_player(1, |toy, samples, _, state| {
        linear_ucb(toy, samples.iter().map(|sample| (sample, sample.transition.reward / REWARD_SCALE)), 1)(
            state,
        )
    });
}

/// Player 1's upper Q is that of `other`, and play is greedy for it, online and in self-play.
fn compare_with_idle_player(horizon: usize, other: impl Fn(&Toy, &[Sample], usize, &State) -> Vec<f64>) {
    for side in [None, Some(Player::One)] {
        let toy = Toy::new(Some(6), Moves::OnlyPlayerOne, Map::Dense(5), side);
        // So large a budget makes the net as fine as floats.
        let mut learner = Paper::new(toy.task(horizon), &settings(BETA, u64::MAX), Simplex::new()).unwrap();
        let (mut rng, mut samples) = (Rng::new(0), Vec::new());
        for _ in 0..50 {
            let played = toy.play(&mut learner, &mut rng, |learner, step, state| {
                let expected = other(&toy, &samples, step, state);
                let found: Vec<_> =
                    learner.q_values().unwrap().iter().map(|q| q.high / REWARD_SCALE).collect();
                assert_close(&found, &expected, "Q");
                let greedy: Vec<_> = expected.iter().map(|&q| f64::from(q == max(&expected))).collect();
                assert_eq!(learner.joint().unwrap(), greedy);
            });
            samples.extend(played);
        }
    }
}

type Index<'a> = Box<dyn Fn(&State) -> Vec<f64> + 'a>;

/// The Q of LSVI-UCB (Jin, Yang, Wang and Jordan, 2020) at `step`.
fn lsvi_ucb<'a>(toy: &'a Toy, samples: &[Sample], horizon: usize, step: usize) -> Index<'a> {
    let later = (step < horizon).then(|| lsvi_ucb(toy, samples, horizon, step + 1));
    let targets = samples.iter().filter(|sample| sample.step == step).map(|sample| {
        let next = later.as_ref().zip(sample.transition.next.as_ref());
        (sample, sample.transition.reward / REWARD_SCALE + next.map_or(0.0, |(q, next)| max(&q(next))))
    });
    linear_ucb(toy, targets, horizon)
}

/// The index of each arm in a linear bandit: the ridge estimate plus β‖φ‖ in the norm of Λ⁻¹, capped.
fn linear_ucb<'a, 's>(
    toy: &'a Toy,
    targets: impl Iterator<Item = (&'s Sample, f64)>,
    cap: usize,
) -> Index<'a> {
    let (mut lambda, mut sum) = (Mat::<f64>::identity(5, 5), Col::<f64>::zeros(5));
    for (sample, target) in targets {
        let phi = phi(toy, &sample.state, sample.action);
        lambda += Mat::from_fn(5, 5, |i, j| phi[i] * phi[j]);
        sum += phi * target;
    }
    let lambda = lambda.partial_piv_lu();
    Box::new(move |state| {
        let index = |action| {
            let phi = phi(toy, state, action);
            let solved = lambda.solve(&phi);
            let (estimate, form): (f64, f64) = (solved.transpose() * &sum, solved.transpose() * &phi);
            (estimate + BETA * form.sqrt()).min(cap as f64)
        };
        toy.actions(state).iter().map(index).collect()
    })
}

fn max(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}
