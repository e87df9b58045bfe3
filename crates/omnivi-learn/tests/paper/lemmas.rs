//! The paper's lemmas on matrices and vectors. Those on the net itself are tested in `omnivi-cover`.

use omnivi_env::{Actions, Game, Rng};
use omnivi_learn::paper::Paper;
use omnivi_linalg::Gram;
use omnivi_matrix::{Cce, CceSolver, Matrix, Selection, Simplex};

use crate::toy::{REWARD_SCALE, Toy};
use crate::{assert_close, settings};

/// The most that player 1 can raise `upper`, or player 2 lower `lower`, by leaving σ for a fixed action.
fn best_deviation(actions: Actions, joint: &[f64], upper: &[f64], lower: &[f64]) -> f64 {
    let gain = |table: &[f64], moved: &dyn Fn(usize) -> usize| -> f64 {
        joint.iter().enumerate().map(|(cell, share)| share * (table[moved(cell)] - table[cell])).sum()
    };
    let Actions { rows, columns } = actions;
    let by_row = (0..rows).map(|row| gain(upper, &|cell| row * columns + cell % columns));
    let by_column = (0..columns).map(|column| -gain(lower, &|cell| cell - cell % columns + column));
    by_row.chain(by_column).fold(0.0, f64::max)
}

#[test]
fn play_is_a_two_epsilon_cce_of_the_unrounded_game() {
    let (budget, horizon, mut worst) = (1, 2, 0.0_f64);
    let epsilon = REWARD_SCALE / (budget * horizon) as f64;
    for toy in Toy::all().filter(|toy| toy.side.is_none()) {
        let mut learner =
            Paper::new(toy.task(horizon), &settings(0.3, budget as u64), Simplex::new()).unwrap();
        let mut rng = Rng::new(0);
        for _ in 0..200 {
            toy.play(&mut learner, &mut rng, |learner, _, state| {
                let (upper, lower): (Vec<_>, Vec<_>) =
                    learner.q_values().unwrap().iter().map(|q| (q.high, q.low)).unzip();
                worst =
                    worst.max(best_deviation(toy.actions(state), learner.joint().unwrap(), &upper, &lower));
            });
        }
    }
    // Without rounding no deviation would gain.
    assert!(0.05 * epsilon < worst && worst <= 2.0 * epsilon, "a deviation gains {} ε", worst / epsilon);
}

#[test]
fn the_value_of_a_cce_jumps_and_its_policy_stays_good() {
    // Player 1 maximises the first matrix, and player 2 minimises the second.
    let game = |e: f64| ([1.0 + e, e, 1.0, 0.0], [-1.0 - e, -1.0, -e, 0.0]);
    for epsilon in [0.1, 1e-3, 1e-6] {
        for (e, joint, values) in [
            (epsilon, [1.0, 0.0, 0.0, 0.0], [1.0 + epsilon, -1.0 - epsilon]),
            (-epsilon, [0.0, 0.0, 0.0, 1.0], [0.0; 2]),
        ] {
            let ((first, second), mut cce) = (game(e), Cce::new());
            let negated = second.map(|payoff| -payoff);
            let matrix = |entries| Matrix::new(2, 2, entries).unwrap();
            Simplex::new().cce(matrix(&first), matrix(&negated), Selection::Any, &mut cce).unwrap();
            assert_close(cce.joint(), &joint, "the only CCE");
            assert_close(&[cce.expect(&first), cce.expect(&second)], &values, "its values");

            let (first, second) = game(-e);
            let gain = best_deviation(Actions { rows: 2, columns: 2 }, cce.joint(), &first, &second);
            assert_close(&[gain], &[epsilon], "the gain of a deviation in the other game");
        }
    }
}

#[test]
fn the_elliptical_potential_lies_between_log_det_and_its_double() {
    let mut rng = Rng::new(0);
    for (blocks, size, spread) in [(1, 6, 1.0), (1, 6, 1e-4), (4, 3, 1.0), (20, 1, 1.0)] {
        let (mut gram, mut potential, mut seen) = (Gram::new(blocks, size, 1.0).unwrap(), 0.0, Vec::new());
        for _ in 0..2000 {
            let vector: Vec<_> =
                (0..size).map(|_| (1.0 - 2.0 * spread * rng.uniform()) / (size as f64).sqrt()).collect();
            let block = rng.below(blocks);
            potential += gram.update(block, &vector, 1.0).unwrap();
            assert!(gram.log_det() <= potential + 1e-12 && potential <= 2.0 * gram.log_det() + 1e-12);
            seen.push((block, vector));
        }
        // The lemma before it: by the final Λ, the forms sum to at most d.
        let mut total = 0.0;
        for (block, vector) in seen {
            let mut form = [0.0];
            gram.inverse().quadratic_forms(block, &vector, &mut form).unwrap();
            total += form[0];
        }
        assert!(0.9 < total && total <= (blocks * size) as f64);
    }
}
