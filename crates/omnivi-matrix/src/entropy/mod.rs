//! The CCE of greatest entropy, by an interior-point method on the dual problem.
//!
//! For prices λ ≥ 0 of the fixed actions, the best distribution is σ ∝ exp(−λ·gains). The prices
//! minimise log Σ exp(−λ·gains) + εΣλ, whose gradient is the slack of each constraint under σ.

mod deviations;
mod real;

use qd::Quad;

use self::deviations::Deviations;
use self::real::{Real, solve_symmetric};
use crate::{Cce, Error, Matrix, Result, TOLERANCE};

/// The gain ε that is allowed. It keeps the prices finite where no CCE plays every cell.
const RELAXATION: f64 = 1e-12;
/// The barrier's last weight, which bounds each constraint's share of the entropy that is missed.
const LAST_BARRIER: f64 = 1e-13;
/// The answer is final when no deviation gains more than this, and no more entropy than that is missed.
const GAIN: f64 = TOLERANCE / 100.0;
const MISSED_ENTROPY: f64 = 1e-9;
const MOST_STEPS: usize = 400;
/// Newton's system has the square of this many entries.
const MOST_ACTIONS: usize = 1 << 12;

pub(crate) fn maximise(first: Matrix<'_>, second: Matrix<'_>, answer: &mut Cce) -> Result<()> {
    answer.clear();
    let (m, n) = (first.rows(), first.columns());
    if m + n > MOST_ACTIONS {
        return Err(Error::Unsupported(format!(
            "the game is {m}×{n}, and the greatest entropy is found for at most {MOST_ACTIONS} actions in all"
        )));
    }
    if answer.set(first, second, &vec![1.0; m * n], RELAXATION).is_ok() {
        return Ok(());
    }
    let joint = descend::<f64>(first, second).or_else(|| descend::<Quad>(first, second));
    let joint =
        joint.ok_or_else(|| Error::Failed("the search for the CCE of greatest entropy stalled".into()))?;
    answer.set(first, second, &joint, TOLERANCE)
}

/// Follows the central path with primal-dual Newton steps. Gives nothing if `R` has too few digits.
fn descend<R: Real>(first: Matrix<'_>, second: Matrix<'_>) -> Option<Vec<f64>> {
    let game = Deviations::<R>::new(first, second);
    let count = first.rows() + first.columns();
    let mut point = Point::new(&game, vec![R::of(1.0); count]);
    let mut barrier = 0.1;
    // The primal estimate of each slack, which unlike the true one is always positive.
    let mut estimates = vec![barrier; count];
    for _ in 0..MOST_STEPS {
        if point.is_optimal() {
            return Some(point.joint.iter().map(|p| p.rounded()).collect());
        }
        let mut hessian = game.covariance(&point.joint);
        for k in 0..count {
            hessian[k * count + k] = hessian[k * count + k] + R::of(estimates[k]) / point.prices[k];
        }
        let step = solve_symmetric(&mut hessian, point.descent(barrier).collect());
        let decrement = -point.slope(barrier, &step);
        let next = point.advance(&game, barrier, &step);
        if let Some(next) = next {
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
            barrier = (0.05 * barrier).max(LAST_BARRIER);
        }
    }
    None
}

/// Prices, the distribution that they give, and its slacks.
struct Point<R> {
    prices: Vec<R>,
    joint: Vec<R>,
    slacks: Vec<R>,
}

impl<R: Real> Point<R> {
    fn new(game: &Deviations<R>, prices: Vec<R>) -> Self {
        let mut joint = game.price(&prices);
        let least = joint
            .iter()
            .fold(joint[0], |least, &cost| if (cost - least).rounded() < 0.0 { cost } else { least });
        joint.iter_mut().for_each(|cost| *cost = R::of((least - *cost).rounded().exp()));
        let scale = R::of(1.0) / R::total(joint.iter().copied());
        joint.iter_mut().for_each(|weight| *weight = *weight * scale);
        let slacks = game.gains(&joint).into_iter().map(|gain| R::of(RELAXATION) - gain).collect();
        Self { prices, joint, slacks }
    }

    /// By duality no CCE has more entropy than this distribution, plus prices · slacks.
    fn is_optimal(&self) -> bool {
        let missed = R::total(self.prices.iter().zip(&self.slacks).map(|(&price, &slack)| price * slack));
        let rounding = R::EPSILON * R::total(self.prices.iter().copied()).rounded();
        missed.rounded().abs() + rounding <= MISSED_ENTROPY
            && self.slacks.iter().all(|slack| slack.rounded() >= -GAIN)
    }

    /// Minus the gradient, with the barrier −weight × Σ log λ.
    fn descent(&self, barrier: f64) -> impl Iterator<Item = R> {
        self.prices.iter().zip(&self.slacks).map(move |(&price, &slack)| R::of(barrier) / price - slack)
    }

    fn slope(&self, barrier: f64, step: &[R]) -> f64 {
        -R::total(self.descent(barrier).zip(step).map(|(descent, &step)| descent * step)).rounded()
    }

    /// Goes along `step` as far as surely descends. The objective changes by less than its rounding
    /// near the end, so its slopes decide: by convexity, those midway and at the end bound the change.
    fn advance(&self, game: &Deviations<R>, barrier: f64, step: &[R]) -> Option<Self> {
        let pairs = || self.prices.iter().zip(step);
        let shrink = pairs().map(|(&price, &step)| -(step / price).rounded()).fold(0.0, f64::max);
        let at = |length: f64| {
            Self::new(game, pairs().map(|(&price, &step)| price + R::of(length) * step).collect())
        };
        let mut length = (0.99 / shrink).min(1.0);
        let mut far = at(length);
        for _ in 0..50 {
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
