//! Features that are given by listing them.

use rustc_hash::FxHashMap;

use super::{Features, Layout};
use crate::{Actions, Error, JointAction, Result, State};

/// A dense feature vector for each joint action of each state of a finite game.
#[derive(Clone, Debug)]
pub struct TableFeatures {
    dimension: usize,
    states: Cells,
    values: Vec<f64>,
    given: Vec<bool>,
    norm: f64,
}

impl TableFeatures {
    /// An empty list of vectors of length `dimension`.
    pub fn new(dimension: usize) -> Result<Self> {
        if dimension == 0 {
            return Err(Error::Invalid("there must be at least one feature".into()));
        }
        Ok(Self { dimension, states: Cells::default(), values: Vec::new(), given: Vec::new(), norm: 0.0 })
    }

    /// Gives the features of `action`, one of the legal `actions` of `state`. Twice is an error.
    pub fn insert(
        &mut self,
        state: u64,
        actions: Actions,
        action: JointAction,
        values: &[f64],
    ) -> Result<()> {
        let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        if values.len() != self.dimension {
            return Err(Error::Invalid(format!(
                "there are {} features, not {}",
                values.len(),
                self.dimension
            )));
        }
        if !norm.is_finite() {
            return Err(Error::Invalid("the features must be finite, and so must their length".into()));
        }
        self.states.add(state, actions);
        self.given.resize(self.states.count, false);
        self.values.resize(self.states.count * self.dimension, 0.0);
        let cell = self.states.cell(&State::Finite(state), action)?;
        if std::mem::replace(&mut self.given[cell], true) {
            return Err(Error::Invalid("this state and these actions already have features".into()));
        }
        self.values[cell * self.dimension..][..self.dimension].copy_from_slice(values);
        self.norm = self.norm.max(norm);
        Ok(())
    }

    /// The features of `action` in `state`, if they were given.
    #[inline]
    pub fn get(&self, state: u64, action: JointAction) -> Option<&[f64]> {
        let cell = self.states.find(state, action).filter(|&cell| self.given[cell])?;
        Some(&self.values[cell * self.dimension..][..self.dimension])
    }
}

impl Features for TableFeatures {
    fn layout(&self) -> Layout {
        Layout::dense(self.dimension)
    }

    fn norm_bound(&self) -> f64 {
        self.norm
    }

    fn write(&self, state: &State, action: JointAction, values: &mut [f64]) -> Result<usize> {
        let listed = state.id().and_then(|id| self.get(id, action));
        values.copy_from_slice(listed.ok_or_else(|| super::undefined(state, action))?);
        Ok(0)
    }
}

/// A numbering of the joint actions of some finite states.
#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    states: FxHashMap<u64, (usize, Actions)>,
    pub(super) count: usize,
}

impl Cells {
    /// Numbers the joint actions of `state`, unless that is done.
    pub(super) fn add(&mut self, state: u64, actions: Actions) {
        self.states.entry(state).or_insert_with(|| {
            self.count += actions.joint();
            (self.count - actions.joint(), actions)
        });
    }

    #[inline]
    fn find(&self, state: u64, action: JointAction) -> Option<usize> {
        let &(first, actions) = self.states.get(&state)?;
        actions.contains(action).then(|| first + actions.index(action))
    }

    #[inline]
    pub(super) fn cell(&self, state: &State, action: JointAction) -> Result<usize> {
        state.id().and_then(|id| self.find(id, action)).ok_or_else(|| super::undefined(state, action))
    }
}
