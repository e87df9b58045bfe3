//! Policies and opponents.

use std::sync::Arc;

use omnivi_env::{Opponent, Player, Policy, PolicyOpponent, Rng, State, TablePolicy};

#[test]
fn an_idle_player_is_not_left_out() {
    let said =
        |count| TablePolicy::default().strategy(1, &State::Finite(0), Player::One, &mut vec![0.0; count]);
    assert_eq!([said(1).unwrap(), said(2).unwrap()], [true, false]);
}

#[test]
fn an_opponent_draws_from_its_own_side_of_the_policy() {
    let mut policy = TablePolicy::default();
    policy.insert(None, 0, Player::One, &[1.0, 0.0, 0.0]);
    policy.insert(None, 0, Player::Two, &[0.0, 0.25, 0.75]);
    policy.insert(Some(2), 0, Player::Two, &[0.5, 0.0, 0.0]);
    let (mut opponent, mut rng) = (PolicyOpponent::new(Arc::new(policy), Player::Two), Rng::new(0));
    let mut counts = [0; 3];
    for _ in 0..4000 {
        counts[opponent.act(1, &State::Finite(0), 3, &mut rng).unwrap()] += 1;
    }
    assert!(counts[0] == 0 && (880..1120).contains(&counts[1]), "{counts:?}");
    let error = opponent.act(2, &State::Finite(0), 3, &mut rng).unwrap_err();
    assert!(error.to_string().contains("not probabilities that sum to 1"), "{error}");
}
