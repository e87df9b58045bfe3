//! Laws that tie the answers to related games together, on small games that shrink.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{cce, changed, nash};
use crate::conformance::audit_nash;
use crate::{MatrixBuf, Nash, NashSolver, Selection, Simplex, TOLERANCE};

/// Two matrices of one shape, full of ties.
fn pair() -> impl Strategy<Value = [MatrixBuf; 2]> {
    (1..10usize, 1..18usize).prop_flat_map(|(m, n)| {
        let entries = prop::collection::vec((-2..=2).prop_map(f64::from), m * n);
        prop::array::uniform2(entries.prop_map(move |entries| MatrixBuf::new(m, n, entries).unwrap()))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changing_sides_negates_the_value([game, _] in pair()) {
        let (m, n) = (game.view().rows(), game.view().columns());
        let entries = (0..m * n).map(|cell| -game.view().row(cell % m)[cell / m]);
        let mirror = MatrixBuf::new(n, m, entries.collect()).unwrap();
        let solver = &mut Simplex::new();
        prop_assert!((nash(solver, &game).value() + nash(solver, &mirror).value()).abs() < 1e-9);
    }

    #[test]
    fn units_and_offsets_change_no_strategy([game, _] in pair(), power in -60..60, offset in -1_000_000_000..1_000_000_000) {
        let moved = changed(&game, |_, payoff| (payoff + f64::from(offset)) * 2f64.powi(power));
        let (plain, moved) = (nash(&mut Simplex::new(), &game), nash(&mut Simplex::new(), &moved));
        prop_assert_eq!((plain.row(), plain.column()), (moved.row(), moved.column()));
    }

    #[test]
    fn any_hint_will_do([game, other] in pair()) {
        let mut answer = nash(&mut Simplex::new(), &other);
        Simplex::new().nash_warm(game.view(), &mut answer)?;
        audit_nash(game.view(), &answer, TOLERANCE).map_err(TestCaseError::fail)?;
    }

    #[test]
    fn the_marginals_of_a_zero_sum_cce_are_optimal([game, weights] in pair()) {
        let opposite = changed(&game, |_, payoff| -payoff);
        let answer = cce(&mut Simplex::new(), &game, &opposite, Selection::Linear(weights.view()));
        Nash::new().set(game.view(), answer.row(), answer.column(), 2.0 * TOLERANCE)?;
    }

    #[test]
    fn a_cce_gives_each_player_their_security_level([first, second] in pair()) {
        let solver = &mut Simplex::new();
        let [any, best] = [Selection::Any, Selection::Welfare].map(|by| cce(solver, &first, &second, by));
        let (one, two) = (first.view().entries(), second.view().entries());
        prop_assert!(any.expect(one) >= nash(solver, &first).value() - 1e-8);
        prop_assert!(best.expect(one) + best.expect(two) >= any.expect(one) + any.expect(two) - 1e-7);
    }
}
