//! The HiGHS back end.

use super::{games, nash};
use crate::conformance::Suite;
use crate::{AnySolver, Highs, Simplex};

#[test]
fn highs_conforms() {
    let mut solver: AnySolver = "highs".parse().unwrap();
    Suite::new().games(30).nash(&mut solver).unwrap();
    Suite::new().games(8).cce(&mut solver).unwrap();
}

/// Some versions of HiGHS crash when two instances run at once, or when a thread that ran one ends.
#[test]
fn two_threads_agree_with_the_simplex() {
    let compare = || {
        for (game, _) in games(5) {
            let (theirs, ours) = (nash(&mut Highs::new(), &game), nash(&mut Simplex::new(), &game));
            let allowed = 1e-9 * game.view().range() + 1e-15 * ours.value().abs();
            assert!((theirs.value() - ours.value()).abs() <= allowed, "{game:?}");
        }
    };
    for _ in 0..10 {
        std::thread::scope(|scope| {
            [scope.spawn(compare), scope.spawn(compare)].map(|thread| thread.join().unwrap())
        });
    }
}
