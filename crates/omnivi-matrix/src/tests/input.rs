//! Bad input, and answers that must not be accepted.

use super::{matrix, nash};
use crate::{AnySolver, Cce, CceSolver, Error, Matrix, MatrixBuf, Nash, Selection, Simplex};

#[test]
fn a_bad_matrix_names_the_cell() {
    let refusal = |rows: &[&[f64]]| {
        let error = MatrixBuf::from_rows(rows).unwrap_err();
        assert!(error.is_bad_input());
        error.to_string()
    };
    assert_eq!(
        refusal(&[&[1.0, 2.0], &[f64::NAN, 0.0]]),
        "row 2, column 1 is NaN; a payoff must be a finite number"
    );
    assert_eq!(
        refusal(&[&[1.0, 2.0], &[3.0]]),
        "row 2, column 2 is missing: this row has length 1, and row 1 has length 2"
    );
    assert_eq!(
        refusal(&[&[1.0], &[2.0, 3.0]]),
        "row 2, column 2 is one too many: this row has length 2, and row 1 has length 1"
    );
    assert_eq!(
        refusal(&[&[1e308, -1e308]]),
        "row 1, column 2 is -1e308 and row 1, column 1 is 1e308; their difference overflows, so scale the payoffs down"
    );
    for empty in [&[][..], &[&[][..]]] {
        assert!(refusal(empty).ends_with("row 1, column 1 is missing, and each player needs an action"));
    }
    let refusal = |rows, columns| Matrix::new(rows, columns, &[0.0; 3]).unwrap_err().to_string();
    assert_eq!(refusal(2, 2), "row 2, column 2 is missing: only 3 entries were given for a 2×2 matrix");
    assert_eq!(refusal(1, 2), "3 entries were given, but a 1×2 matrix ends at row 1, column 2");
    assert!(refusal(usize::MAX, 2).starts_with("row 2, column 2 is missing"));
}

#[test]
fn no_place_hides_a_number_that_is_not_finite() {
    for (count, bad) in
        (1..20).flat_map(|count| [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(|bad| (count, bad)))
    {
        for place in 0..count {
            let entries: Vec<_> = (0..count).map(|cell| if cell == place { bad } else { 1.0 }).collect();
            let error = Matrix::new(1, count, &entries).unwrap_err().to_string();
            assert!(error.starts_with(&format!("row 1, column {} is {bad};", place + 1)), "{error}");
        }
    }
}

#[test]
fn shapes_must_agree() {
    let (square, line) = (matrix(&[[1.0, 0.0], [0.0, 1.0]]), matrix(&[[1.0, 0.0, 0.0, 1.0]]));
    for mut solver in AnySolver::NAMES.iter().filter_map(|name| name.parse::<AnySolver>().ok()) {
        let mut answer = super::cce(&mut solver, &square, &square, Selection::Any);
        assert_eq!(
            solver.cce(square.view(), line.view(), Selection::Any, &mut answer).unwrap_err().to_string(),
            "player 2's matrix is 1×4, but player 1's matrix is 2×2; they must have the same shape"
        );
        assert_eq!(answer, Cce::new());
        let error = solver.cce(square.view(), square.view(), Selection::Linear(line.view()), &mut answer);
        assert!(error.unwrap_err().to_string().starts_with("the objective is 1×4"));
    }
}

#[test]
fn a_wrong_answer_is_refused_and_leaves_nothing() {
    let game = matrix(&[[2.0, 0.0], [0.0, 2.0]]);
    for (row, wanted) in [
        (&[1.0, 0.0][..], "the answer is off by 5.00e-1 of the payoff range, and the tolerance is 1.00e-9"),
        (&[1.5, -0.5], "entry 2 of player 1's strategy is -0.5, which is not a probability"),
        (&[f64::NAN, 1.0], "entry 1 of player 1's strategy is NaN, which is not a probability"),
        (&[0.0, 0.0], "player 1's strategy sums to 0, so it is not a distribution"),
        (&[1.0], "player 1's strategy has 1 entries, and the game needs 2"),
    ] {
        let mut answer = nash(&mut Simplex::new(), &game);
        assert_eq!(answer.set(game.view(), row, &[0.5, 0.5], 1e-9).unwrap_err().to_string(), wanted);
        assert!(answer.row().is_empty() && answer.value().is_nan());
    }
    let (mut nash, mut cce) = (Nash::new(), Cce::new());
    nash.set(game.view(), &[1.0, 0.0], &[0.5, 0.5], 0.5).unwrap();
    assert_eq!((nash.value(), nash.gap()), (0.5, 1.0));
    cce.set(game.view(), game.view(), &[0.0, 1.0, 0.0, 0.0], 1.0).unwrap();
    assert_eq!(cce.violation(), 2.0);
    assert!(matches!(
        cce.set(game.view(), game.view(), &[0.0, 1.0, 0.0, 0.0], 0.9),
        Err(Error::Inaccurate { .. })
    ));
}

#[test]
fn solvers_by_name() {
    assert!("no-regret:tolerance=1e-3, iterations=5e4".parse::<AnySolver>().is_ok());
    for (name, wanted) in [
        ("gurobi", "there is no solver `gurobi`; the solvers are simplex, highs, no-regret"),
        ("simplex:fast", "the solver `simplex` has no settings, but was given `fast`"),
        ("no-regret:steps=3", "`steps=3` is unknown; no-regret takes `tolerance` and `iterations`"),
        ("no-regret:tolerance", "`tolerance` needs `=` and a number"),
        ("no-regret:tolerance=nan", "the tolerance is NaN"),
        ("no-regret:iterations=0", "the budget of iterations is 0"),
        ("no-regret:iterations=1.5", "needs a whole number above 0"),
        ("no-regret:iterations=1,iterations=2", "repeats an earlier one"),
        #[cfg(not(feature = "highs"))]
        ("highs", "build with `--features highs`"),
    ] {
        let error = name.parse::<AnySolver>().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(wanted), "{error}");
    }
}
