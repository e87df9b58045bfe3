//! A solver and an answer that have met the games before take no more memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::conformance::Kind;
use crate::{AnySolver, Cce, CceSolver, Matrix, Nash, NashSolver, Selection};

#[test]
fn solving_does_not_allocate() {
    let kinds = [Kind::Uniform, Kind::Line, Kind::Ternary, Kind::Tournament, Kind::Blotto, Kind::Clipped];
    let games: Vec<_> = kinds.iter().flat_map(|kind| (0..100).map(|seed| kind.game(seed))).collect();
    let (mut solver, mut nash, mut cce) = (AnySolver::default(), Nash::new(), Cce::new());
    let mut pass = || {
        let before = ALLOCATIONS.get();
        for (first, second) in &games {
            let (first, second) = (first.view(), second.view());
            let first = Matrix::new(first.rows(), first.columns(), first.entries()).unwrap();
            solver.nash(first, &mut nash).unwrap();
            solver.nash_warm(second, &mut nash).unwrap();
            solver.cce(first, second, Selection::Any, &mut cce).unwrap();
            solver.cce_warm(first, second, Selection::Welfare, &mut cce).unwrap();
        }
        ALLOCATIONS.get() - before
    };
    assert!(pass() > 0, "the count does not work");
    assert_eq!(pass(), 0);
}

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

// SAFETY: every call goes to the system's allocator with the same arguments.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}
