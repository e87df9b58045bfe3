//! A batch is one call for each game.

use super::{cce, games, matrix, nash};
use crate::{Cce, Error, Nash, NoRegret, Selection, Simplex, batch};

#[test]
fn answers_do_not_depend_on_the_threads() {
    let owned: Vec<_> = games(20).collect();
    let pairs: Vec<_> = owned.iter().map(|(first, second)| (first.view(), second.view())).collect();
    let firsts: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
    let solver = &mut Simplex::new();
    let single_nash: Vec<_> = owned.iter().map(|game| nash(solver, &game.0)).collect();
    let single_cce: Vec<_> = owned.iter().map(|game| cce(solver, &game.0, &game.1, Selection::Any)).collect();
    for threads in [1, 3] {
        let (mut nashes, mut cces) = (vec![Nash::new(); owned.len()], vec![Cce::new(); owned.len()]);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            batch::nash(solver, &firsts, &mut nashes).unwrap();
            batch::cce(solver, &pairs, Selection::Any, &mut cces).unwrap();
            assert!(nashes == single_nash && cces == single_cce);
            batch::nash_warm(solver, &firsts, &mut nashes).unwrap();
            batch::cce_warm(solver, &pairs, Selection::Any, &mut cces).unwrap();
        });
        for ((game, warm), cold) in firsts.iter().zip(&nashes).zip(&single_nash) {
            assert!((warm.value() - cold.value()).abs() <= 1e-9 * game.range() + 1e-15 * cold.value().abs());
        }
    }
}

#[test]
fn the_first_failure_is_named_and_the_rest_are_solved() {
    let (easy, hard) = (matrix(&[[1.0]]), matrix(&[[3.0, 0.0, 1.0], [0.0, 1.7, 0.4]]));
    let games = [easy.view(), hard.view(), hard.view(), easy.view()];
    let mut answers = vec![Nash::new(); 4];
    let error = batch::nash(&NoRegret::new(1e-9, 2).unwrap(), &games, &mut answers).unwrap_err();
    assert!(matches!(error, Error::InBatch { index: 1, .. }) && !error.is_bad_input());
    assert!(error.to_string().starts_with("game 2 of the batch: no-regret play used up its 2 iterations"));
    assert_eq!(answers.iter().map(|answer| answer.row().len()).collect::<Vec<_>>(), [1, 0, 0, 1]);
}

#[test]
fn the_counts_must_agree() {
    assert_eq!(batch::nash(&Simplex::new(), &[], &mut []), Ok(()));
    let error = batch::nash(&Simplex::new(), &[], &mut [Nash::new()]).unwrap_err();
    assert_eq!(error.to_string(), "the batch has 0 games but room for 1 answers");
}
