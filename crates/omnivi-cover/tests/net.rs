//! The lemmas on the net.

use omnivi_cover::{Error, Net};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn q(weights: &[f64], matrix: &[f64], sign: f64, x: &[f64]) -> f64 {
    let dot = |row: &[f64]| row.iter().zip(x).map(|(a, b)| a * b).sum::<f64>();
    let product: Vec<_> = matrix.chunks(x.len()).map(dot).collect();
    dot(weights) + sign * dot(&product).max(0.0).sqrt()
}

#[test]
fn rounding_stays_within_the_radius_and_lands_on_the_net() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut worst: f64 = 0.0;
    for round in 0..3000 {
        let (d, epsilon) = (1 + round % 7, [0.7, 0.03, 1e-4][round % 3]);
        let net = Net::new(d, epsilon).unwrap();
        let mut vector = || (0..d).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
        // A matrix of rank one and of the size of its grid: the root is steepest there.
        let (weights, root, mut x) = (vector(), vector(), vector());
        let matrix: Vec<_> = (0..d * d).map(|at| epsilon * epsilon * root[at / d] * root[at % d]).collect();
        let norm = distance(&x, &vec![0.0; d]);
        x.iter_mut().for_each(|x| *x /= norm);

        let (mut near_weights, mut near_matrix) = (weights.clone(), matrix.clone());
        net.round_weights(&mut near_weights);
        net.round_matrix(&mut near_matrix);
        assert!(distance(&weights, &near_weights) <= epsilon / 2.0);
        assert!(distance(&matrix, &near_matrix) <= epsilon * epsilon / 4.0);
        for sign in [1.0, -1.0] {
            let moved = q(&weights, &matrix, sign, &x) - q(&near_weights, &near_matrix, sign, &x);
            worst = worst.max(moved.abs() / net.radius());
        }
        for (&weight, &near) in weights.iter().zip(&near_weights) {
            let step = epsilon / (2.0 * (d as f64).sqrt());
            assert_eq!(near, (weight.abs() / step).floor() * step * weight.signum());
            assert_eq!(net.round_weight(near), near);
        }
        assert!(near_matrix.iter().all(|&near| net.round_entry(near) == near));
    }
    assert!((0.7..=1.0).contains(&worst), "the largest move is {worst} of the radius");
}

#[test]
fn a_grid_finer_than_floats_is_the_identity() {
    for epsilon in [1e-20, 1e-160, 1e-300] {
        let (net, values) = (Net::new(36_100, epsilon).unwrap(), [0.0, 0.1, -3e7, 1e300]);
        let (mut weights, mut matrix) = (values, values);
        net.round_weights(&mut weights);
        net.round_matrix(&mut matrix);
        assert_eq!((weights, matrix), (values, values));
        assert!(net.log_size(10.0, 10.0).is_finite());
    }
}

#[test]
fn the_size_counts_the_points_that_rounding_reaches() {
    let net = Net::new(1, 0.3).unwrap();
    let count = |round: &dyn Fn(f64) -> f64| {
        let mut points: Vec<_> = (-10_000..=10_000).map(|at| round(f64::from(at) / 1e4).to_bits()).collect();
        points.dedup();
        points.len() as f64
    };
    let functions = 2.0 * count(&|x| net.round_weight(x)) * count(&|x| net.round_entry(x));
    assert!((net.log_size(1.0, 1.0) - functions.ln()).abs() < 1e-12);
}

#[test]
fn the_size_meets_the_bound_of_the_appendix() {
    for (d, epsilon) in [(2.0_f64, 0.5_f64), (8.0, 2e-5), (256.0, 1e-3)] {
        let ball = |d: f64, radius: f64| d * (2.0 * d.sqrt() / radius).ln_1p();
        let bound = 2f64.ln() + ball(d, epsilon / 2.0) + ball(d * d, epsilon * epsilon / 4.0);
        let size = Net::new(d as usize, epsilon).unwrap().log_size(1.0, 1.0);
        assert!(0.95 * bound < size && size <= bound * (1.0 + 1e-15), "{size} against {bound}");
    }
}

#[test]
fn a_net_needs_features_and_a_radius() {
    assert_eq!(Net::new(0, 0.1), Err(Error::NoFeatures));
    for epsilon in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Net::new(3, epsilon), Err(Error::Radius(_))));
    }
}
