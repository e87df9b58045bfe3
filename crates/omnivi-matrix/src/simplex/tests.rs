use crate::Simplex;
use crate::conformance::Suite;

#[test]
fn zero_sum_games_conform() {
    Suite::new().games(200).nash(&mut Simplex::new()).unwrap();
}
