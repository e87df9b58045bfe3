//! One seed gives one result, whatever the threads, and whether or not the learner was saved on the way.

use omnivi_env::{Player, Rng};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Error, Learner, linear_policy};
use omnivi_matrix::Simplex;

use crate::toy::{Map, Moves, Toy};
use crate::{SIDES, settings};

fn learner(toy: &Toy) -> Paper {
    Paper::new(toy.task(3), &settings(0.5, 100), Simplex::new()).unwrap()
}

fn trained(toy: &Toy, episodes: usize) -> Paper {
    let (mut learner, mut rng) = (learner(toy), Rng::new(0));
    (0..episodes).for_each(|_| drop(toy.play(&mut learner, &mut rng, |_, _, _| ())));
    learner
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    // Each has more states at a step than it takes to wake the threads.
    let cases =
        [(Some(300), Map::Implicit, 5000), (Some(200), Map::Dense(20), 400), (None, Map::Crossed, 200)];
    for ((states, map, episodes), side) in
        cases.into_iter().flat_map(|case| [(case, SIDES[0]), (case, SIDES[1])])
    {
        let toy = Toy::new(states, Moves::Both, map, side);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| trained(&toy, episodes).save().unwrap())
        });
        assert!(one == three, "{toy:?}");
    }
}

#[test]
fn a_restored_learner_goes_on_bit_for_bit() {
    for toy in Toy::all() {
        let (mut steady, mut restored) = (learner(&toy), learner(&toy));
        let (mut rng, mut same_rng) = (Rng::new(0), Rng::new(0));
        for episode in 0..80 {
            if episode % 13 == 0 {
                let saved = restored.save().unwrap();
                restored = learner(&toy);
                restored.restore(&saved).unwrap();
                let answer = |learner| toy.answer(learner, 2, &toy.state(0.1), Player::One);
                assert_eq!((answer(&restored), restored.interval()), (answer(&steady), steady.interval()));
            }
            let samples = toy.play(&mut steady, &mut rng, |_, _, _| ());
            // Looking changes nothing.
            let look =
                |learner: &Paper, _, _: &_| drop((learner.q_values(), learner.played(), learner.policy()));
            assert_eq!(samples, toy.play(&mut restored, &mut same_rng, look));
        }
        assert!(steady.save().unwrap() == restored.save().unwrap(), "{toy:?}");
    }
}

#[test]
fn damaged_or_foreign_state_is_refused_and_changes_nothing() {
    let toys =
        [Map::Implicit, Map::Dense(2), Map::Crossed].map(|map| Toy::new(Some(3), Moves::Both, map, None));
    for (index, toy) in toys.iter().enumerate() {
        let mut learner = trained(toy, 4);
        let saved = learner.save().unwrap();
        let foreign = trained(&toys[(index + 1) % 3], 4).save().unwrap();
        for bytes in (0..saved.len()).step_by(7).map(|length| &saved[..length]).chain([&foreign[..]]) {
            assert!(matches!(learner.restore(bytes), Err(Error::Saved(_))));
        }
        assert!(learner.save().unwrap() == saved);
    }
}

#[test]
fn a_policy_comes_back_from_its_weights() {
    for toy in Toy::all().filter(|toy| toy.task(3).features().is_some()) {
        let learner = trained(&toy, 20);
        let weights = learner.policy().unwrap().weights().unwrap().clone();
        let loaded = linear_policy(toy.task(3), weights, Simplex::new()).unwrap();
        for (step, place) in [(1, 0.123), (2, 0.456), (3, 0.789)] {
            for player in [Player::One, Player::Two] {
                let expected = toy.answer(&learner, step, &toy.state(place), player);
                let mut found = vec![0.0; expected.len()];
                loaded.strategy(step, &toy.state(place), player, &mut found).unwrap();
                assert_eq!(found, expected);
            }
        }
    }
}
