//! OMNI-VI, its baselines, and a bound on the duality gap from samples.

pub mod bound;
mod choose;
mod error;
mod experience;
mod learner;
pub mod paper;
mod practical;
mod settings;

pub use choose::{learner, linear_policy};
pub use error::{Error, Result};
pub use experience::Experience;
pub use learner::{Learner, Task};
pub use practical::DEPARTURES;
pub use settings::{Algorithm, Preset, Settings};
