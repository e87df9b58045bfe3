//! How far the bounds lie from the least-squares estimate.

use omnivi_env::Range;

use super::{Departures, knob};
use crate::Task;

/// The bonus of the practical preset, for one-hot and for general features alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bonus {
    factor: f64,
    departures: Departures,
    pub(crate) k: [f64; 8],
}

impl Bonus {
    pub(crate) fn new(factor: f64, departures: Departures) -> Self {
        Self {
            factor,
            departures,
            k: [
                knob("CV", 1.0),
                knob("CR", 1.0),
                knob("CL", 0.25),
                knob("ETA", 0.1),
                knob("K4", 0.0),
                knob("K5", 0.0),
                knob("K6", 0.0),
                knob("K7", 0.0),
            ],
        }
    }

    /// The bonus of a joint action whose targets have this `variance` and lie in `range`.
    ///
    /// `leverage` is φᵀΛ⁻¹φ, which is 1/n with one-hot features. `neglect` is how many times less
    /// data the action has than its share; its logarithm brings play back to an action that began
    /// unluckily, so that no run stays stuck.
    #[inline]
    pub(crate) fn size(&self, leverage: f64, variance: f64, neglect: f64, range: Range) -> f64 {
        let half_range = range.width() / 2.0;
        let variance = if self.departures.variance_bonus { variance } else { half_range * half_range };
        let leverage = leverage * (1.0 + self.k[2] * rough_log2(neglect.max(1.0)));
        self.factor * (self.k[0] * (variance * leverage).sqrt() + self.k[1] * half_range * leverage)
    }

    pub(crate) fn plain(&self, leverage: f64, variance: f64, range: Range) -> f64 {
        self.k[5] * (variance * leverage).sqrt() + range.width() / 2.0 * leverage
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

/// log₂, linear between powers of 2. Unlike `f64::log2` it has the same bits on every platform.
#[inline]
fn rough_log2(x: f64) -> f64 {
    (x.to_bits() - 1f64.to_bits()) as f64 / (1u64 << 52) as f64
}
