//! Discounted games.

use omnivi_env::{Player, Policy};
use omnivi_exact::{Exact, Objective};
use omnivi_matrix::{Matrix, Nash, NashSolver, Simplex};

use crate::literal::{Arbitrary, Literal, tangle};
use crate::{assert_near, model, solve, strategy, table};

#[test]
fn random_games_agree_with_a_long_horizon() {
    for seed in 0..150 {
        let game = tangle(seed, 0.1, 1.0);
        let exact = Exact::new(game.clone(), Objective::discounted(0.8)).unwrap();
        let literal = |policies: [Option<&dyn Policy>; 2]| Literal::new(&*game, 120, 0.8, policies).start();
        let solution = exact.solve(&Simplex::new()).unwrap();
        assert_near(solution.value(), literal([None, None]), 1e-9);
        assert_near(solution.value(), literal([Some(&solution), None]), 1e-9);

        let policy = Arbitrary { seed, stationary: true };
        let judged = exact.evaluate(&policy).unwrap();
        assert_near(judged.lower(), literal([Some(&policy), None]), 1e-9);
        assert_near(judged.upper(), literal([None, Some(&policy)]), 1e-9);
        let response = exact.best_response(&policy, Player::One).unwrap();
        assert_near(exact.value_of(&response, &policy).unwrap(), judged.upper(), 1e-9);
    }
}

#[test]
fn discounts_near_1_close_the_gap() {
    for (seed, discount) in (0..600).zip([0.99, 0.9999, 0.999999].into_iter().cycle()) {
        let solution = solve(tangle(seed, 0.03, 1.0), Objective::discounted(discount));
        // A stage game's payoffs grow as 1 / rate, and its error is paid at every step.
        let (error, rate) = (solution.error_bound(), 1.0 - discount);
        assert!(error * rate * rate < 1e-11, "seed {seed}: {error}");
    }
    for spec in ["soccer", "markov-soccer", "random:states=300,branches=1"] {
        assert!(solve(model(spec), Objective::discounted(0.999)).error_bound() < 1e-7, "{spec}");
    }
}

#[test]
fn van_der_wals_game_on_which_plain_newton_steps_cycle() {
    // Each cell's reward, and its probability of staying.
    let cells = [(3.0, 1.0), (6.0, 1.0 / 3.0), (2.0, 1.0), (1.0, 1.0)];
    let plain_step = |value: f64| {
        let (payoffs, mut nash) = (cells.map(|(reward, stay)| reward + 0.75 * stay * value), Nash::new());
        Simplex::new().nash(Matrix::new(2, 2, &payoffs).unwrap(), &mut nash).unwrap();
        let (reward, stay) = cells[2 * nash.row()[1] as usize + nash.column()[1] as usize];
        reward / (1.0 - 0.75 * stay)
    };
    assert_eq!([0.0, 12.0, 4.0].map(plain_step), [12.0, 4.0, 12.0]);

    let (stay, leave) = (1.0 / 3.0, 2.0 / 3.0);
    let rows =
        format!("s a x s 1 3; s a y s {stay} 6; s a y t {leave} 6; s b x s 1 2; s b y s 1 1; t a x t 1 0");
    assert_near(solve(table(&rows), Objective::discounted(0.75)).value(), 8.0, 1e-12);
}

/// Example 4.1 of Badger, Huang and Petrik (2025), and the same with a way back, which makes it one cycle.
#[test]
fn the_game_on_which_filar_and_tolwinskis_search_never_ends() {
    let reward = -0.5_f64.sqrt();
    for back in [0.0, 1e-13] {
        let stay = 1.0 - back;
        let game = table(&format!(
            "s a x up 1 {reward}; s a y down 1 {reward}; down a x down {stay} -0.5; down a x s {back} -0.5;
             up a x up {stay} 0.5; up a x s {back} 0.5"
        ));
        let solution = solve(game.clone(), Objective::discounted(0.6));
        assert_near(solution.value(), reward - 0.75, 1e-12);
        assert_eq!(strategy(&*game, &solution, 1, 0, Player::Two), [0.0, 1.0]);
    }
}

/// Rounds each optimal strategy to a tenth, and admits it.
#[derive(Clone)]
struct Rough;

impl NashSolver for Rough {
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> omnivi_matrix::Result<()> {
        Simplex::new().nash(game, answer)?;
        let [row, column] = [answer.row(), answer.column()]
            .map(|mix| mix.iter().map(|p| (10.0 * p).round()).collect::<Vec<_>>());
        answer.set(game, &row, &column, 0.5)
    }
}

#[test]
fn the_bounds_of_a_rough_solver_are_true() {
    for objective in [Objective::discounted(0.9), Objective::steps(6)] {
        let exact = Exact::new(model("random"), objective).unwrap();
        let (truth, rough) = (exact.solve(&Simplex::new()).unwrap(), exact.solve(&Rough).unwrap());
        assert!(rough.gap() > 1e-3 && rough.lower() < truth.value() && truth.value() < rough.upper());
        assert_near(exact.evaluate(&rough).unwrap().gap(), rough.gap(), 1e-10);
        truth.values().zip(rough.values()).for_each(|(a, b)| assert_near(a.1, b.1, rough.error_bound()));
    }
}

#[test]
fn a_discount_of_0_counts_the_first_step() {
    assert_near(solve(model("big-match"), Objective::discounted(0.0)).value(), 0.5, 1e-15);
}
