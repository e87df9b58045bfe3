//! Rounding toward 0 to the multiples of a step.

/// From this many steps on, neighbours on the grid differ in the last bits of an `f64` at most.
const FINEST: f64 = (1u64 << 50) as f64;

/// The multiples of a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    step: f64,
    reciprocal: f64,
}

impl Grid {
    pub(crate) fn new(step: f64) -> Self {
        Self { step, reciprocal: step.recip() }
    }

    #[inline(always)]
    pub(crate) fn round(self, value: f64) -> f64 {
        let size = value.abs();
        // The count may be one off either way. Comparing the points themselves settles it.
        let steps = (size * self.reciprocal).trunc();
        let (below, at, above) = ((steps - 1.0) * self.step, steps * self.step, (steps + 1.0) * self.step);
        let point = if above <= size { above } else { at };
        let point = if at > size { below } else { point };
        // Adding 0 turns −0 into 0, so that a point of the grid has one form.
        if steps < FINEST { point.copysign(value) + 0.0 } else { value }
    }

    pub(crate) fn round_all(self, values: &mut [f64]) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || values.iter_mut().for_each(|value| *value = self.round(*value)),
        );
    }

    /// The logarithm of the number of points within `bound` of 0. There are only 2⁶⁴ floats.
    pub(crate) fn log_points(self, bound: f64) -> f64 {
        if bound == 0.0 {
            return 0.0;
        }
        (2.0 * (bound.abs() / self.step).floor()).ln_1p().min(64.0 * std::f64::consts::LN_2)
    }
}
