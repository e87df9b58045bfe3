//! Each set of vector instructions that this processor has gives the same answers.

use super::games;
use crate::simd::{CEILING, Level};
use crate::{Cce, CceSolver, Matrix, Nash, NashSolver, Selection, Simplex};

#[test]
fn every_path_gives_the_same_bits() {
    let levels = [
        Level::Portable,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2,
        #[cfg(target_arch = "x86_64")]
        Level::Avx512,
    ];
    for (first, second) in games(100) {
        let [portable, others @ ..] = levels.map(|level| {
            CEILING.set(Some(level));
            bits(first.view(), second.view())
        });
        assert!(others.iter().all(|other| *other == portable), "{first:?} {second:?}");
    }
}

fn bits(first: Matrix<'_>, second: Matrix<'_>) -> Vec<u64> {
    let first = Matrix::new(first.rows(), first.columns(), first.entries()).unwrap();
    let (mut solver, mut nash, mut cce, mut numbers) = (Simplex::new(), Nash::new(), Cce::new(), Vec::new());
    for (game, by) in [(first, Selection::Any), (second, Selection::Welfare)] {
        // The first solves are cold, since the answers are empty.
        solver.nash_warm(game, &mut nash).unwrap();
        solver.cce_warm(first, second, by, &mut cce).unwrap();
        numbers.extend(
            [nash.row(), nash.column(), cce.joint(), &[nash.value(), nash.gap(), cce.violation()]].concat(),
        );
    }
    numbers.into_iter().map(f64::to_bits).collect()
}
