//! OMNI-VI, its baselines, and a bound on the duality gap from samples.

pub mod bound;
mod error;
mod experience;
mod learner;
pub mod paper;
mod settings;

pub use error::{Error, Result};
pub use experience::Experience;
pub use learner::{Learner, Task};
pub use settings::{Algorithm, Preset, Settings};
