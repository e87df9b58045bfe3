//! Primal-dual Newton steps along the central path of the barrier −μ Σ log λ.

use super::deviations::Deviations;
use super::real::{Real, solve_symmetric};
use crate::{Matrix, TOLERANCE};

/// The answer is final when no deviation gains more than this, and no more entropy than that is missed.
pub(super) const GAIN: f64 = TOLERANCE / 100.0;
const MISSED_ENTROPY: f64 = 1e-9;
/// The gain ε that is allowed is this plus μ. Without it the prices would have no bound in a zero-sum
/// game, or wherever else no CCE leaves every constraint slack.
const RELAXATION: f64 = 1e-12;
const LAST_BARRIER: f64 = 1e-13;

/// The distribution of greatest entropy at which none of `actions` gains, unless `R` has too few digits.
pub(super) fn follow<R: Real>(first: Matrix<'_>, second: Matrix<'_>, actions: &[usize]) -> Option<Vec<f64>> {
    let (game, count) = (Deviations::<R>::new(first, second, actions), actions.len());
    let mut point = Point::new(&game, vec![R::of(1.0); count]);
    let mut barrier = 0.1;
    // The primal estimate of each slack, which unlike the true one is always positive.
    let mut estimates = vec![barrier; count];
    for _ in 0..R::MOST_STEPS {
        if point.is_optimal() {
            return Some(point.joint.iter().map(|p| p.rounded()).collect());
        }
        let mut hessian = game.covariance(&point.joint);
        for k in 0..count {
            hessian[k * count + k] = hessian[k * count + k] + R::of(estimates[k]) / point.prices[k];
        }
        let step = solve_symmetric(&mut hessian, point.descent(barrier).collect());
        let decrement = -point.slope(barrier, &step);
        if let Some(next) = point.advance(&game, barrier, &step) {
            for (k, estimate) in estimates.iter_mut().enumerate() {
                let (old, new) = (point.prices[k].rounded(), next.prices[k].rounded());
                let wanted = (barrier - *estimate * step[k].rounded()) / old;
                *estimate = wanted.max(0.01 * *estimate).clamp(1e-4 * barrier / new, 1e4 * barrier / new);
            }
            point = next;
        } else if decrement > barrier || barrier == LAST_BARRIER {
            return None;
        }
        if decrement <= barrier {
            barrier = (0.1 * barrier).max(LAST_BARRIER);
        }
    }
    None
}

/// Prices, the distribution that they give, and what each action gains there.
struct Point<R> {
    prices: Vec<R>,
    joint: Vec<R>,
    gains: Vec<R>,
}

impl<R: Real> Point<R> {
    fn new(game: &Deviations<'_, R>, prices: Vec<R>) -> Self {
        let mut joint = game.price(&prices);
        let least = joint
            .iter()
            .fold(joint[0], |least, &cost| if (cost - least).rounded() < 0.0 { cost } else { least });
        // Clamped, because subnormal numbers are slow. libm gives the same bits on every system.
        joint.iter_mut().for_each(|cost| *cost = R::of(libm::exp((least - *cost).rounded().max(-200.0))));
        let scale = R::of(1.0) / R::total(joint.iter().copied());
        joint.iter_mut().for_each(|weight| *weight = *weight * scale);
        Self { gains: game.gains(&joint), prices, joint }
    }

    /// By duality no CCE has more entropy than this distribution, less prices · gains.
    fn is_optimal(&self) -> bool {
        let priced = R::total(self.prices.iter().zip(&self.gains).map(|(&price, &gain)| price * gain));
        let rounding = R::EPSILON * R::total(self.prices.iter().copied()).rounded();
        rounding - priced.rounded() <= MISSED_ENTROPY && self.gains.iter().all(|gain| gain.rounded() <= GAIN)
    }

    /// Minus the gradient.
    fn descent(&self, barrier: f64) -> impl Iterator<Item = R> {
        let allowed = R::of(RELAXATION + barrier);
        self.prices
            .iter()
            .zip(&self.gains)
            .map(move |(&price, &gain)| R::of(barrier) / price + gain - allowed)
    }

    fn slope(&self, barrier: f64, step: &[R]) -> f64 {
        -R::total(self.descent(barrier).zip(step).map(|(descent, &step)| descent * step)).rounded()
    }

    /// Goes along `step` as far as surely descends. The objective changes by less than its rounding
    /// near the end, so its slopes decide: by convexity, those midway and at the end bound the change.
    fn advance(&self, game: &Deviations<'_, R>, barrier: f64, step: &[R]) -> Option<Self> {
        let pairs = || self.prices.iter().zip(step);
        let shrink = pairs().map(|(&price, &step)| -(step / price).rounded()).fold(0.0, f64::max);
        let at = |length: f64| {
            Self::new(game, pairs().map(|(&price, &step)| price + R::of(length) * step).collect())
        };
        let mut length = (0.99 / shrink).min(1.0);
        let mut far = at(length);
        for _ in 0..50 {
            if far.slope(barrier, step) < 0.0 {
                return Some(far);
            }
            length /= 2.0;
            let near = at(length);
            if near.slope(barrier, step) + far.slope(barrier, step) < 0.0 {
                return Some(far);
            }
            far = near;
        }
        None
    }
}
