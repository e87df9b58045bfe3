//! What the players play for.

use omnivi_env::Environment;

use crate::{Error, Result};

/// What player 1 maximises: the expected sum of rewards, perhaps discounted, perhaps cut at a horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Objective {
    horizon: Option<usize>,
    discount: f64,
}

impl Objective {
    /// The sum of the rewards of the first `horizon` steps.
    pub fn steps(horizon: usize) -> Self {
        Self { horizon: Some(horizon), discount: 1.0 }
    }

    /// The sum of all rewards, with that of step t weighed by `discount` to the power t − 1.
    pub fn discounted(discount: f64) -> Self {
        Self { horizon: None, discount }
    }

    /// The sum of all rewards until the game ends. Endless play without rewards is worth 0.
    pub fn total() -> Self {
        Self::discounted(1.0)
    }

    /// What a user asks for with an optional horizon and discount. With neither, it is the game's own
    /// discount, or else its own horizon, or else the total.
    ///
    /// # Errors
    /// If the horizon is 0, or the discount is not from 0 to 1.
    pub fn of(environment: &Environment, horizon: Option<usize>, discount: Option<f64>) -> Result<Self> {
        let longest = environment.game().info().longest;
        let own_horizon = environment.horizon().filter(|&own| longest.is_none_or(|longest| own < longest));
        let objective = match (horizon, discount, environment.discount()) {
            (None, None, Some(own)) => Self::discounted(own),
            (None, None, None) => Self { horizon: own_horizon, discount: 1.0 },
            _ => Self { horizon, discount: discount.unwrap_or(1.0) },
        };
        objective.check().map(|()| objective)
    }

    /// This objective with a discount as well.
    #[must_use]
    pub fn with_discount(self, discount: f64) -> Self {
        Self { discount, ..self }
    }

    /// The most steps that count, if there is a limit.
    pub fn horizon(self) -> Option<usize> {
        self.horizon
    }

    /// The discount; 1 if there is none.
    pub fn discount(self) -> f64 {
        self.discount
    }

    pub(crate) fn check(self) -> Result<()> {
        if self.horizon == Some(0) {
            return Err(Error::Invalid("the horizon is 0; it must be at least 1".into()));
        }
        if !(0.0..=1.0).contains(&self.discount) {
            return Err(Error::Invalid(format!("the discount is {}; it must be from 0 to 1", self.discount)));
        }
        Ok(())
    }
}
