//! The features of every joint action of one state.

use omnivi_env::{Actions, Features, Game, State};
use omnivi_linalg::Symmetric;

use crate::{Error, Result};

/// φ(x, ·, ·), checked.
#[derive(Clone, Debug, Default)]
pub(super) struct View {
    size: usize,
    /// The distance between two actions' values: 0 if they share them.
    stride: usize,
    blocks: Vec<usize>,
    values: Vec<f64>,
}

impl View {
    pub(super) fn load(
        &mut self,
        game: &dyn Game,
        features: &dyn Features,
        state: &State,
        actions: Actions,
    ) -> Result<()> {
        let layout = features.layout();
        self.size = layout.block_size();
        self.stride = if features.is_crossed() { 0 } else { self.size };
        self.blocks.resize(actions.joint(), 0);
        self.values.resize(actions.joint() * self.size, 0.0);
        features.write_all(state, actions, &mut self.blocks, &mut self.values)?;
        let finite = self.distinct().iter().fold(true, |all, value| all & value.is_finite());
        if !finite || self.blocks.iter().any(|&block| block >= layout.blocks()) {
            let cause = if finite { "lies outside the map's blocks" } else { "is not finite" };
            return Err(Error::Invalid(format!("a feature of state `{}` {cause}", game.state_name(state))));
        }
        Ok(())
    }

    /// A copy for [`View::of`] and [`View::products`], with shared values kept once.
    pub(super) fn compact(&self) -> Self {
        Self { blocks: self.blocks.clone(), values: self.distinct().to_vec(), ..*self }
    }

    /// The block and the values of one joint action.
    #[inline]
    pub(super) fn of(&self, action: usize) -> (usize, &[f64]) {
        (self.blocks[action], &self.values[action * self.stride..][..self.size])
    }

    /// wᵀφ for each joint action.
    #[inline]
    pub(super) fn products(&self, weights: &[f64], out: &mut [f64]) {
        for (action, out) in out.iter_mut().enumerate() {
            let (block, values) = self.of(action);
            *out = dot(values, &weights[block * self.size..][..self.size]);
        }
    }

    /// φᵀΛ⁻¹φ for each joint action of a view that was just loaded.
    pub(super) fn leverages(&self, inverse: &Symmetric, out: &mut [f64]) -> Result<()> {
        inverse.mixed_forms(&self.blocks, &self.values, out).map_err(Error::regression)?;
        out.iter_mut().for_each(|form| *form = form.max(0.0));
        Ok(())
    }

    fn distinct(&self) -> &[f64] {
        if self.stride == 0 { &self.values[..self.size] } else { &self.values }
    }
}

/// Four running sums let the compiler use vector instructions without changing the result.
#[inline]
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        (0..4).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(x, y)| x * y).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
