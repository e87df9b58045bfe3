//! The sizes of the built-in games.

use omnivi_env::{State, builtin, reachable_states};

/// The states and joint actions that play can reach.
fn count(spec: &str) -> (usize, usize) {
    let game = builtin(spec).unwrap();
    let states = reachable_states(&**game.model().unwrap(), None).unwrap();
    (states.len(), states.iter().map(|&state| game.game().actions(&State::Finite(state)).joint()).sum())
}

#[test]
fn the_games_are_as_large_as_open_spiels() {
    assert_eq!(count("markov-soccer"), (1444, 36_100));
    assert_eq!(count("oshi-zumo:coins=10,size=2,min-bid=1"), (290, 4227));
    assert_eq!(count("goofspiel:cards=5,order=descending"), (1626, 8375));
    assert_eq!(count("pig:goal=12"), (2662, 3916));
}
