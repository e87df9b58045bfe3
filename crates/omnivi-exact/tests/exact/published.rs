//! Values from the literature. The long ones are in `cargo xtask repro published`.

use omnivi_env::Player;
use omnivi_exact::Objective;

use crate::{assert_near, model, solve, solve_builtin, strategy};

/// Rhoads and Bartholdi (2012), Table 1: the first bid for each prize.
#[test]
fn goofspiel_with_5_cards() {
    let published = [
        [0.0470, 0.8327, 0.1203, 0.0, 0.0],
        [0.1855, 0.0, 0.7375, 0.0770, 0.0],
        [0.1182, 0.1188, 0.0, 0.7630, 0.0],
        [0.1226, 0.0735, 0.1915, 0.2043, 0.4081],
        [0.1123, 0.0241, 0.0, 0.0, 0.8636],
    ];
    let spec = "goofspiel:cards=5,payoff=point-difference";
    let (model, solution) = (model(spec), solve_builtin(spec));
    assert_eq!(model.starts().len(), 5);
    for ((state, _), bids) in model.starts().into_iter().zip(published) {
        for player in [Player::One, Player::Two] {
            let found = strategy(&*model, &solution, 1, state, player);
            found.into_iter().zip(bids).for_each(|(found, bid)| assert_near(found, bid, 1e-4));
        }
    }
}

/// PRISM-games' regression tests.
#[test]
fn jamming() {
    assert_near(solve_builtin("jamming:slots=5").value(), 2.726039886476, 1e-10);
    assert_near(solve_builtin("jamming:slots=5,at-least=3").value(), 0.632270470262, 1e-10);
}

/// Neller and Presser (2004): the first player's chance of winning.
#[test]
fn piglet() {
    for (goal, chance) in (1..).zip([2.0 / 3.0, 4.0 / 7.0, 6.0 / 11.0, 2236.0 / 4165.0, 1026.0 / 1925.0]) {
        assert_near(
            solve_builtin(&format!("pig:goal={goal},coin=true")).value().midpoint(1.0),
            chance,
            1e-12,
        );
    }
}

/// Dresher's formula.
#[test]
fn inspection() {
    let choose = |n: u32, k: u32| (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product::<f64>();
    let value = |n, m| solve_builtin(&format!("inspection:periods={n},inspections={m}")).value();
    for (n, m) in (2..=12).flat_map(|n| (1..n).map(move |m| (n, m))) {
        assert_near(value(n, m), -choose(n - 1, m) / (0..=m).map(|i| choose(n, i)).sum::<f64>(), 1e-12);
    }
    assert_near(value(5, 2), -3.0 / 8.0, 1e-12);
    assert_near(value(10, 3), -21.0 / 44.0, 1e-12);
}

#[test]
fn big_match() {
    let model = model("big-match");
    for discount in [0.5, 0.9, 0.999, 0.999999] {
        let (solution, rate) = (solve(model.clone(), Objective::discounted(discount)), 1.0 - discount);
        assert_near(solution.value() * rate, 0.5, 1e-9);
        assert_near(strategy(&*model, &solution, 1, 0, Player::One)[0] / rate, 1.0 / (2.0 - discount), 1e-6);
    }
}
