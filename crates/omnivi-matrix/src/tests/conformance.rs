//! The built-in solvers pass the suite, and faulty ones do not.

use rand::SeedableRng;

use crate::conformance::{Kind, Suite, audit_cce, audit_nash};
use crate::{Cce, CceSolver, Matrix, Nash, NashSolver, NoRegret, Result, Selection, Simplex, TOLERANCE};

#[test]
fn the_simplex_conforms() {
    Suite::new().games(1000).nash(&mut Simplex::new()).unwrap();
    Suite::new().games(30).cce(&mut Simplex::new()).unwrap();
}

#[test]
fn the_simplex_finds_cces_of_every_kind() {
    for (first, second) in super::games(500) {
        for by in [Selection::Any, Selection::Welfare] {
            let answer = super::cce(&mut Simplex::new(), &first, &second, by);
            audit_cce(first.view(), second.view(), &answer, TOLERANCE).unwrap();
        }
    }
}

#[test]
fn the_simplex_solves_large_games_of_every_kind() {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
    // 36 and 120 are counts of Blotto's allocations.
    for (&kind, seed) in Kind::ALL.iter().flat_map(|kind| [(kind, 0), (kind, 1), (kind, 2)]) {
        let (game, _) = kind.of_shape(120, 120, seed, rng);
        audit_nash(game.view(), &super::nash(&mut Simplex::new(), &game), TOLERANCE).unwrap();
        let (first, second) = kind.of_shape(36, 36, seed, rng);
        let answer = super::cce(&mut Simplex::new(), &first, &second, Selection::Welfare);
        audit_cce(first.view(), second.view(), &answer, TOLERANCE).unwrap();
    }
}

#[test]
fn no_regret_play_conforms() {
    let suite = Suite::new().games(20).tolerance(NoRegret::TOLERANCE);
    suite.nash(&mut NoRegret::default()).unwrap();
    suite.cce(&mut NoRegret::default()).unwrap();
}

#[test]
fn the_suite_finds_each_fault() {
    let problem = |fault| {
        let (suite, solver) = (Suite::new().games(10), &mut Faulty { fault, calls: 0 });
        suite.nash(solver).and_then(|()| suite.cce(solver)).unwrap_err().problem
    };
    for (fault, wanted) in [
        (Fault::PlaysUniformly, "cold: the gap is"),
        (Fault::KeepsTheHint, "warm, after a small change: the value is reported as"),
        (Fault::Remembers, "a cold answer depends on what was solved before"),
        (Fault::IgnoresTheSelection, "cold: the objective is"),
    ] {
        assert!(problem(fault).contains(wanted), "{}", problem(fault));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    PlaysUniformly,
    KeepsTheHint,
    Remembers,
    IgnoresTheSelection,
}

struct Faulty {
    fault: Fault,
    calls: usize,
}

impl NashSolver for Faulty {
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        self.calls += 1;
        let remembers = self.fault == Fault::Remembers && game.range() == 0.0 && self.calls.is_multiple_of(3);
        if self.fault == Fault::PlaysUniformly || remembers {
            return answer.set(game, &vec![1.0; game.rows()], &vec![1.0; game.columns()], 1.0);
        }
        Simplex::new().nash(game, answer)
    }

    fn nash_warm(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        if self.fault == Fault::KeepsTheHint { Ok(()) } else { self.nash(game, answer) }
    }
}

impl CceSolver for Faulty {
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        _: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        Simplex::new().cce(first, second, Selection::Any, answer)
    }

    fn supports(&self, _: Selection<'_>) -> bool {
        true
    }
}
