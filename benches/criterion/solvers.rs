//! Timings of the matrix solvers, each over a cycle of random games.

use criterion::{BenchmarkId, Criterion};
use omnivi_benches::matrices::Games;
use omnivi_env::Rng;
use omnivi_matrix::{AnySolver, Cce, CceSolver, Nash, NashSolver, Selection};

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for size in [3, 10, 30] {
        let rng = &mut Rng::new(0);
        let first = Games::uniform(size, 30_000 / size / size, rng);
        let second = first.changed(-1.0, 0.1, rng);
        let games: Vec<_> = first.iter().zip(second.iter()).collect();
        let mut games = games.iter().copied().cycle();
        let mut next = || games.next().expect("a cycle has no end");

        // A build without HiGHS leaves it out.
        for (name, mut solver) in
            AnySolver::NAMES.iter().filter_map(|name| Some((name, name.parse::<AnySolver>().ok()?)))
        {
            let mut answer = Nash::new();
            criterion.benchmark_group("nash").bench_function(BenchmarkId::new(*name, size), |bencher| {
                bencher.iter(|| solver.nash(next().0, &mut answer).expect("every game has a value"));
            });
        }
        let (mut solver, mut answer) = (AnySolver::default(), Cce::new());
        for (name, by) in
            [("any", Selection::Any), ("welfare", Selection::Welfare), ("entropy", Selection::MaxEntropy)]
        {
            criterion.benchmark_group("cce").bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter(|| {
                    let (first, second) = next();
                    solver.cce(first, second, by, &mut answer).expect("every game has a CCE");
                });
            });
        }
    }
    criterion.final_summary();
}
