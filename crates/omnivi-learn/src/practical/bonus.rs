//! How far the bounds lie from the least-squares estimate.

use omnivi_env::Range;

use super::Departures;
use crate::Task;

/// The bonus in standard errors of the estimate.
const STANDARD_ERRORS: f64 = 1.5;

/// The share of the half range that stands for outcomes which the samples have not shown yet.
const UNSEEN_SHARE: f64 = 0.1;

/// The same share in the answer, where it only breaks ties, since it biases a game without chance.
const TIE_SHARE: f64 = 0.01;

/// The bonus of the practical preset, for one-hot and for general features alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bonus {
    factor: f64,
    departures: Departures,
}

impl Bonus {
    pub(crate) fn new(factor: f64, departures: Departures) -> Self {
        Self { factor, departures }
    }

    /// The bonus of a joint action whose targets have this `variance` and lie in `range`.
    ///
    /// `leverage` is φᵀΛ⁻¹φ, which is 1/n with one-hot features. `neglect` is how many times less
    /// data the action has than its share; it brings play back to an action that began unluckily,
    /// so that no run stays stuck.
    #[inline]
    pub(crate) fn size(&self, leverage: f64, variance: f64, neglect: f64, range: Range) -> f64 {
        let half_range = range.width() / 2.0;
        let variance = if self.departures.variance_bonus { variance } else { half_range * half_range };
        let leverage = if neglect > 1.0 { leverage * neglect.sqrt() } else { leverage };
        let seen = if variance > 0.0 { STANDARD_ERRORS * (variance * leverage).sqrt() } else { 0.0 };
        self.factor * (seen + UNSEEN_SHARE * half_range * leverage)
    }

    /// What a cautious player takes off an estimate: about one standard error.
    pub(crate) fn doubt(leverage: f64, variance: f64, range: Range) -> f64 {
        (variance * leverage).sqrt() + TIE_SHARE * range.width() / 2.0 * leverage
    }

    /// The range that values at `step` are clipped to.
    pub(crate) fn clip(&self, task: &Task, step: usize) -> Range {
        if self.departures.return_range {
            return task.returns_from(step);
        }
        let high = task.horizon as f64 * task.game.info().rewards.magnitude();
        Range { low: -high, high }
    }

    /// The spacing that stage games are rounded to after `episodes`, the paper's ε = 1/(kH).
    pub(crate) fn net(&self, task: &Task, episodes: u64) -> Option<f64> {
        let spacing = task.game.info().rewards.magnitude() / (episodes.max(1) as f64 * task.horizon as f64);
        (!self.departures.no_net && spacing > 0.0).then_some(spacing)
    }
}
