//! Features that are checked, and scaled into the unit ball as the paper assumes.

use std::sync::Arc;

use omnivi_env::{Actions, Features, Game, JointAction, Layout, State};

use crate::{Error, Result};

/// How far rounding may carry a squared length past 1.
const SLACK: f64 = 1e-6;

pub(super) struct UnitFeatures {
    game: Arc<dyn Game>,
    features: Arc<dyn Features>,
    norm: f64,
    pub(super) layout: Layout,
    /// Whether all joint actions of a state have the same values, in different blocks.
    pub(super) crossed: bool,
}

impl UnitFeatures {
    pub(super) fn new(game: Arc<dyn Game>, features: Arc<dyn Features>) -> Result<Self> {
        let (norm, layout) = (features.norm_bound(), features.layout());
        if !(norm > 0.0 && norm.is_finite() && layout.dimension() > 0) {
            return Err(Error::Invalid(format!(
                "there are {} features, of length at most {norm}; both numbers must be positive and finite",
                layout.dimension()
            )));
        }
        Ok(Self { game, norm, layout, crossed: features.is_crossed(), features })
    }

    /// Writes φ of one joint action, and returns its block.
    pub(super) fn write(&self, state: &State, action: JointAction, vector: &mut [f64]) -> Result<usize> {
        let block = self.features.write(state, action, vector)?;
        self.scale(state, block, vector)?;
        Ok(block)
    }

    /// The legal actions of `state`, with the block and the φ of each joint action.
    pub(super) fn write_all(
        &self,
        state: &State,
        blocks: &mut Vec<usize>,
        vectors: &mut Vec<f64>,
    ) -> Result<Actions> {
        let actions = crate::experience::checked_actions(&*self.game, state)?;
        blocks.resize(actions.joint(), 0);
        vectors.resize(actions.joint() * self.layout.block_size(), 0.0);
        self.features.write_all(state, actions, blocks, vectors)?;
        for (&block, vector) in blocks.iter().zip(vectors.chunks_exact_mut(self.layout.block_size())) {
            self.scale(state, block, vector)?;
        }
        Ok(actions)
    }

    fn scale(&self, state: &State, block: usize, vector: &mut [f64]) -> Result<()> {
        vector.iter_mut().for_each(|x| *x /= self.norm);
        let square: f64 = vector.iter().map(|x| x * x).sum();
        if square <= 1.0 + SLACK && block < self.layout.blocks() {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "a feature vector of state `{}` has length {} and lies in block {block}; the features declare \
             a length of at most {} and blocks 0 to {}",
            self.game.state_name(state),
            square.sqrt() * self.norm,
            self.norm,
            self.layout.blocks() - 1
        )))
    }
}
