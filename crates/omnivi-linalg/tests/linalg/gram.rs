use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use omnivi_linalg::{Error, Gram};

use crate::{Random, SIZES, assert_close, dot};

/// The whole matrix, summed with its rounding errors kept apart, and factorised for each question.
struct Fresh {
    sum: Mat<f64>,
    errors: Mat<f64>,
}

impl Fresh {
    fn new(dimension: usize, ridge: f64) -> Self {
        let sum = Mat::from_fn(dimension, dimension, |i, j| if i == j { ridge } else { 0.0 });
        Self { sum, errors: Mat::zeros(dimension, dimension) }
    }

    fn add(&mut self, block: usize, vector: &[f64], weight: f64) {
        let first = block * vector.len();
        for (i, x) in (first..).zip(vector) {
            for (j, y) in (first..=i).zip(vector) {
                let (old, term) = (self.sum[(i, j)], weight * x * y);
                let new = old + term;
                self.errors[(i, j)] += (old - (new - (new - old))) + (term - (new - old));
                self.sum[(i, j)] = new;
            }
        }
    }

    #[track_caller]
    fn check(&self, gram: &Gram, sides: &[f64], tolerance: f64) {
        let dimension = self.sum.nrows();
        let factor = (&self.sum + &self.errors).llt(Side::Lower).unwrap();
        let mut found = sides.to_vec();
        gram.solve(&mut found).unwrap();
        for (side, found) in sides.chunks(dimension).zip(found.chunks(dimension)) {
            let expected = factor.solve(Mat::from_fn(dimension, 1, |i, _| side[i]));
            assert_close(found, expected.col_as_slice(0), tolerance);
        }
        let log_det = (0..dimension).map(|i| 2.0 * factor.L()[(i, i)].ln()).sum();
        assert_close(&[gram.log_det()], &[log_det], tolerance);
    }
}

#[test]
fn updates_and_batches_match_a_fresh_factorisation_in_every_layout() {
    let mut random = Random::new();
    for (size, blocks, ridge) in SIZES.into_iter().flat_map(|size| [(size, 1, 1.0), (size, 3, 0.01)]) {
        let (mut gram, mut fresh) =
            (Gram::new(blocks, size, ridge).unwrap(), Fresh::new(blocks * size, ridge));
        for round in 0..300 {
            let (block, vector, weight) = (round % blocks, random.vector(size), (round % 4) as f64 / 2.0);
            let mut before = [0.0];
            gram.inverse().quadratic_forms(block, &vector, &mut before).unwrap();
            assert_close(&[gram.update(block, &vector, weight).unwrap()], &before, 1e-11);
            fresh.add(block, &vector, weight);
        }
        fresh.check(&gram, &random.vector(3 * blocks * size), 1e-10);

        let (vectors, weights) = (random.vector(700 * size), (0..700).map(f64::from).collect::<Vec<_>>());
        gram.add_batch(blocks - 1, &vectors, &weights).unwrap();
        vectors.chunks(size).zip(weights).for_each(|(vector, weight)| fresh.add(blocks - 1, vector, weight));
        fresh.check(&gram, &random.vector(blocks * size), 1e-10);
    }
}

#[test]
fn a_million_updates_do_not_drift() {
    // The share of the samples that lie within 1e-6 of one direction.
    for collinear in [0.5, 1.0] {
        let (size, mut random) = (12, Random::new());
        let (mut gram, mut fresh) = (Gram::new(1, size, 1.0).unwrap(), Fresh::new(size, 1.0));
        let (direction, truth) = (random.vector(size), random.vector(size));
        let mut regression = vec![0.0; size];
        for round in 1..=1_000_200 {
            let mut vector = random.vector(size);
            if f64::from(round % 1000) < 1000.0 * collinear {
                vector.iter_mut().zip(&direction).for_each(|(x, along)| *x = along + 1e-6 * *x);
            }
            let norm = dot(&vector, &vector).sqrt();
            vector.iter_mut().for_each(|x| *x /= norm);
            gram.update(0, &vector, 1.0).unwrap();
            fresh.add(0, &vector, 1.0);
            regression.iter_mut().zip(&vector).for_each(|(sum, x)| *sum += x * dot(&truth, &vector));
            if round >= 999_900 && round % 20 == 0 {
                fresh.check(&gram, &[random.vector(size), regression.clone()].concat(), 1e-8);
            }
        }
    }
}

#[test]
fn a_tiny_ridge_keeps_its_digits() {
    let (mut gram, mut fresh, mut random) =
        (Gram::new(1, 6, 1e-12).unwrap(), Fresh::new(6, 1e-12), Random::new());
    for _ in 0..20 {
        let vector = random.vector(6);
        gram.update(0, &vector, 1.0).unwrap();
        fresh.add(0, &vector, 1.0);
    }
    fresh.check(&gram, &random.vector(6), 1e-10);
}

#[test]
fn one_hot_features_take_memory_in_proportion_to_d() {
    let mut gram = Gram::new(36_100, 1, 1.0).unwrap();
    (0..3).for_each(|_| drop(gram.update(36_099, &[1.0], 1.0)));
    assert_eq!(gram.inverse().packed().len(), 36_100);
    assert_eq!(gram.inverse().packed()[36_098..], [1.0, 0.25]);
}

#[test]
fn a_restored_matrix_goes_on_bit_for_bit() {
    let mut random = Random::new();
    for size in [1, 5, 20] {
        let mut gram = Gram::new(2, size, 0.5).unwrap();
        let mut restored = gram.clone();
        for round in 0..1500 {
            let vector = random.vector(size);
            assert_eq!(gram.update(round % 2, &vector, 1.5), restored.update(round % 2, &vector, 1.5));
            if round % 97 == 0 {
                restored = Gram::from_bytes(&restored.to_bytes()).unwrap();
            }
        }
        let bytes = gram.to_bytes();
        assert_eq!(bytes, restored.to_bytes());
        for length in (0..bytes.len()).step_by(61) {
            assert_eq!(Gram::from_bytes(&bytes[..length]).unwrap_err(), Error::Saved);
        }
    }
}

#[test]
fn bad_arguments_are_named_and_change_nothing() {
    let mut gram = Gram::new(2, 2, 1.0).unwrap();
    let before = gram.to_bytes();
    for (error, text) in [
        (gram.update(2, &[1.0, 0.0], 1.0).err(), "there is no block 2; they are 0 to 1"),
        (gram.update(0, &[1.0], 1.0).err(), "`vector` has 1 numbers; it must have 2"),
        (gram.update(0, &[1.0, f64::NAN], 1.0).err(), "not finite"),
        (gram.update(0, &[1.0, 0.0], -1.0).err(), "the weight -1"),
        (gram.add_batch(0, &[1.0, 0.0, 1e200, 0.0], &[1.0, 1.0]).err(), "whose square is not"),
        (gram.solve(&mut [0.0; 6]).err(), "whole vectors of 4"),
        (Gram::new(1, 2, 0.0).err(), "the ridge is 0"),
        (Gram::new(0, 2, 1.0).err(), "0 blocks of size 2"),
        (Gram::new(1, usize::MAX, 1.0).err(), "must hold from 1 to"),
    ] {
        let error = error.unwrap().to_string();
        assert!(error.contains(text), "{error}");
    }
    assert_eq!(gram.to_bytes(), before);
    assert_eq!(
        Gram::new(1, 2, 1e-30).unwrap().update(0, &[1.0, 1.0], 1.0),
        Err(Error::Singular { block: 0 })
    );
}
