//! The four algorithms of the paper, to the letter but incremental.
//!
//! They share the loop in this file and one regression. What differs is the rule that turns the Q
//! values of a state into play, in `self_play.rs` and `online.rs`. The regression has two forms:
//! `linear` for any features, and `one_hot`, where it reduces to counts.
//!
//! ```
//! use omnivi_env::{Rng, builtin};
//! use omnivi_learn::{Learner, Settings, Task, paper::Paper};
//!
//! let game = builtin("linear")?;
//! let task = Task::new(game.game().clone(), 5)?.with_features(game.features().unwrap().clone());
//! let mut settings = Settings::default();
//! (settings.beta, settings.episodes) = (Some(1.0), 1000);
//! let mut learner = Paper::new(task, &settings, omnivi_matrix::Simplex::new())?;
//!
//! let (mut simulator, mut rng) = (game.simulator()?, Rng::new(0));
//! for _ in 0..settings.episodes {
//!     learner.begin(&simulator.reset(&mut rng)?)?;
//!     loop {
//!         let action = learner.act(&mut rng)?;
//!         if !learner.observe(action, &simulator.step(action, &mut rng)?)? {
//!             break;
//!         }
//!     }
//! }
//! assert!(learner.latest_interval().width() < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod linear;
mod one_hot;
mod online;
mod parameters;
mod saved;
mod self_play;
mod stage;

use std::sync::Arc;

use omnivi_env::{JointAction, Policy, Range, Rng, State, Transition};
use omnivi_matrix::{AnySolver, Solver};

use self::linear::Linear;
pub(crate) use self::linear::policy::from_weights as policy;
use self::one_hot::OneHot;
use self::parameters::Parameters;
use self::stage::Rule;
use crate::experience::Position;
use crate::{Error, Experience, Learner, Result, Settings, Task};

/// OMNI-VI as the paper gives it. The task selects self-play or online, simultaneous or turn-based.
///
/// It replans before every episode. With finitely many states that costs the same in every episode;
/// with continuous states it grows with the number of samples.
///
/// In self-play the answer is the policy pair of the episode with the least width. Online there is no
/// width, and the answer is the policy of the last episode.
pub struct Paper {
    task: Task,
    parameters: Parameters,
    experience: Experience,
    planner: Box<dyn Planner>,
    /// The planner's number for the current state, while an episode is in play.
    place: Option<usize>,
    /// The first step's values in the episode with the least width, on the paper's scale.
    narrowest: Option<Values>,
    revision: u64,
}

/// A value for each bound that is kept: upper then lower in self-play, and online the first alone.
type Values = [f64; 2];

/// The regressions of all steps, and the plan that was last made from them.
///
/// A place is the planner's number for a state at a step.
trait Planner: Send {
    /// Counts `state` as a start, and returns its place.
    fn start(&mut self, state: &State) -> Result<usize>;

    /// Fits Q at `step` to the values of the next step, and gives σ and V to each state met at `step`.
    /// Returns whether σ may have changed.
    fn back_up(&mut self, step: usize) -> Result<bool>;

    /// The mean of V over the starts so far.
    fn start_values(&self) -> Values;

    /// The unrounded Q values of each bound, until the next sample of `step`.
    fn q(&self, step: usize, place: usize) -> Result<[Vec<f64>; 2]>;

    /// σ: a probability for each joint action, in row-major order.
    fn joint(&self, step: usize, place: usize) -> &[f64];

    /// Adds a sample to the regression of its step, and returns the next place, if there is one.
    fn record(
        &mut self,
        here: &Position,
        place: usize,
        action: JointAction,
        transition: &Transition,
    ) -> Result<Option<usize>>;

    /// Keeps the current plan as the answer.
    fn keep(&mut self);

    /// The marginals of a plan.
    fn policy(&self, plan: Plan) -> Arc<dyn Policy>;

    fn save(&self) -> Result<Vec<u8>>;

    /// A planner like this one, in the state that [`Planner::save`] wrote.
    fn restored(&self, saved: &[u8]) -> Result<Box<dyn Planner>>;
}

#[derive(Clone, Copy)]
enum Plan {
    Current,
    Kept,
}

impl Paper {
    /// A learner with no samples. Of the settings it reads `beta`, `episodes` (K) and `delta` (p).
    ///
    /// Without `beta` it takes the theorem's β = dH√log(2dKH/p), which is too large to learn with.
    pub fn new(task: Task, settings: &Settings, solver: impl Solver) -> Result<Self> {
        Self::with_solver(task, settings, AnySolver::new(solver))
    }

    pub(crate) fn with_solver(task: Task, settings: &Settings, solver: AnySolver) -> Result<Self> {
        let rule = Rule::new(&task, parameters::signs(task.side), solver);
        let parameters = Parameters::new(&task, settings)?;
        let planner: Box<dyn Planner> = match &task.features {
            Some(features) => Box::new(Linear::new(features, parameters, rule)?),
            None => Box::new(OneHot::new(&task, parameters, Arc::new(rule))),
        };
        let experience = Experience::new(&task);
        Ok(Self { task, parameters, experience, planner, place: None, narrowest: None, revision: 0 })
    }

    /// The β in use, for rewards scaled into [−1, 1] and features scaled into the unit ball.
    pub fn beta(&self) -> f64 {
        self.parameters.beta
    }

    /// The lower and upper value at the first step of the episode last begun, in the game's units.
    ///
    /// With random starts they are means over the starts so far. Online, the bound that the learner
    /// does not keep is infinite.
    pub fn latest_interval(&self) -> Range {
        self.parameters.interval(self.planner.start_values())
    }

    /// The lower and upper Q of each joint action in the current state, row by row, in the game's units.
    ///
    /// They are not rounded. Online, the bound that the learner does not keep is infinite.
    pub fn q_values(&self) -> Result<Vec<Range>> {
        let [first, second] = self.planner.q(self.experience.position()?.step, self.place()?)?;
        let second = second.into_iter().chain(std::iter::repeat(0.0));
        Ok(first.into_iter().zip(second).map(|pair| self.parameters.interval(pair.into())).collect())
    }

    /// σ: the probability of each joint action in the current state, row by row.
    ///
    /// Online it is the product of the learner's strategy and the one that it plans against.
    pub fn joint(&self) -> Result<&[f64]> {
        Ok(self.planner.joint(self.experience.position()?.step, self.place()?))
    }

    fn place(&self) -> Result<usize> {
        self.experience.position()?;
        self.place.ok_or_else(|| Error::Invalid("the episode ended in an error; call `begin` again".into()))
    }
}

impl Learner for Paper {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        self.place = None;
        let place = self.planner.start(start)?;
        let mut changed = false;
        for step in (1..=self.task.horizon).rev() {
            changed |= self.planner.back_up(step)?;
        }
        self.revision += u64::from(changed);

        // Of equally narrow episodes the last has seen the most.
        let values @ [upper, lower] = self.planner.start_values();
        if self.task.side.is_none() && self.narrowest.is_none_or(|[high, low]| upper - lower <= high - low) {
            self.narrowest = Some(values);
            self.planner.keep();
        }
        self.place = Some(place);
        Ok(())
    }

    fn act(&mut self, rng: &mut Rng) -> Result<JointAction> {
        let action = self.experience.position()?.actions.at(rng.choose(self.joint()?));
        Ok(self.task.side.map_or(action, |player| action.with(player.other(), 0)))
    }

    fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let (place, here) = (self.place()?, self.experience.position()?.clone());
        let goes_on = self.experience.observe(action, transition)?;
        self.place = None;
        self.place = self.planner.record(&here, place, action, transition)?;
        Ok(goes_on)
    }

    fn policy(&self) -> Result<Arc<dyn Policy>> {
        Ok(self.planner.policy(if self.narrowest.is_some() { Plan::Kept } else { Plan::Current }))
    }

    fn played(&self) -> Result<Arc<dyn Policy>> {
        Ok(self.planner.policy(Plan::Current))
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn interval(&self) -> Option<Range> {
        self.narrowest.map(|values| self.parameters.interval(values))
    }

    fn experience(&self) -> &Experience {
        &self.experience
    }

    fn save(&self) -> Result<Vec<u8>> {
        saved::save(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        saved::restore(self, saved)
    }
}

/// The mean of values that each come with a count.
fn mean(counted: impl Iterator<Item = (u64, Values)> + Clone) -> Values {
    let total: f64 = counted.clone().map(|(count, _)| count as f64).sum();
    counted.fold([0.0; 2], |sum, (count, values)| {
        [0, 1].map(|side| sum[side] + count as f64 / total * values[side])
    })
}
