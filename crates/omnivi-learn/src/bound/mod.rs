//! A bound on the duality gap from samples alone. `docs/bound.md` has the statement and the proof.
//!
//! ```
//! use omnivi_env::{Rng, builtin};
//! use omnivi_learn::{Settings, Task, bound};
//!
//! let environment = builtin("oshi-zumo:coins=4,size=1,min-bid=1")?;
//! let task = Task::new(environment.game().clone(), 4)?;
//! let mut learner = bound::explorer(task.clone(), &Settings::default(), omnivi_matrix::Simplex::new())?;
//! let (mut simulator, mut rng) = (environment.simulator()?, Rng::new(0));
//! for _ in 0..5_000 {
//!     learner.begin(&simulator.reset(&mut rng)?)?;
//!     loop {
//!         let action = learner.act(&mut rng)?;
//!         if !learner.observe(action, &simulator.step(action, &mut rng)?)? {
//!             break;
//!         }
//!     }
//! }
//! let verdict = bound::certify(&task, learner.experience(), &*learner.policy()?, 0.05)?;
//! assert!(verdict.certificate().is_some_and(|certificate| certificate.bound() < 0.2));
//! # Ok::<(), omnivi_learn::Error>(())
//! ```

mod attack;
mod ball;
mod certificate;
mod confidence;
mod counts;
mod explorer;
mod linear;

use omnivi_env::{Player, Policy, Range};

use self::attack::Attack;
pub use self::certificate::{Certificate, Verdict};
pub use self::explorer::{auditor, explorer};
use crate::{Error, Experience, Result, Task};

/// Bounds how exploitable `policy` is, from the samples in `experience`, which is of the same `task`.
///
/// With probability 1 − `delta` every certificate of a run is true: however the samples were
/// collected, however often this is called, and for all policies, those fitted to the samples too.
/// The bound is never above the width of the range of returns.
///
/// # Errors
/// If `delta` is not between 0 and 1, the samples are of another game, or a strategy of `policy` is
/// not a distribution over the legal actions.
pub fn certify(task: &Task, experience: &Experience, policy: &dyn Policy, delta: f64) -> Result<Verdict> {
    let share = share_of(task, delta)?;
    let (ours, theirs) = (task.game.info(), experience.info());
    if ours != theirs {
        return Err(Error::Invalid(format!(
            "the samples are of `{}`, and the task is of another game, `{}`",
            theirs.name, ours.name
        )));
    }
    if ours.varies_by_step && experience.tally().is_some_and(|tally| tally.pooled) {
        return Ok(Verdict::unproved("the samples pool the steps, but the game may depend on the step"));
    }
    let counted = match experience.tally() {
        Some(tally) => {
            let mut counts = counts::Counts::new(tally, task.horizon, share);
            Some(interval(task, policy, |attack| counts.most(attack))?)
        }
        None => None,
    };
    let linear = match (linear::Regression::new(task, experience, policy, share)?, counted) {
        (Ok(regression), _) => Some(interval(task, policy, |attack| regression.most(attack))?),
        (Err(reason), None) => return Ok(Verdict::unproved(reason)),
        (Err(_), Some(_)) => None,
    };
    // Of two as narrow the first wins, and it is the one that assumes less.
    let (interval, assumes_linearity) = [(counted, false), (linear, true)]
        .into_iter()
        .filter_map(|(interval, linear)| Some((interval?, linear)))
        .min_by(|(one, _), (other, _)| one.width().total_cmp(&other.width()))
        .unwrap_or((task.returns_from(1), false));
    if interval.low > interval.high {
        return Ok(Verdict::unproved(
            "the samples contradict what the game declares: that it is Markov, its ranges, or its linearity",
        ));
    }
    Ok(Verdict::Certified(Certificate::new(interval, task.side, delta, assumes_linearity)))
}

/// Whether to explore for the bound by counts, and not for the one by regression.
///
/// The first pays for each joint action and the second for d³. They are about even at 10·d³ of them.
pub(crate) fn is_best_counted(task: &Task) -> bool {
    let (info, linear) = (task.game.info(), task.features.as_ref().filter(|map| map.is_linear()));
    let even = linear.map_or(f64::INFINITY, |map| 10.0 * (map.layout().dimension() as f64).powi(3));
    !info.continuous && info.joint_actions.is_none_or(|cells| cells as f64 <= even)
}

/// The part of `delta` that each of the two bounds may spend. It does not depend on the samples.
fn share_of(task: &Task, delta: f64) -> Result<f64> {
    if !(delta > 0.0 && delta < 1.0) {
        return Err(Error::Invalid(format!("delta is {delta}; it must be above 0 and below 1")));
    }
    let both = !task.game.info().continuous && task.features.as_ref().is_some_and(|map| map.is_linear());
    Ok(if both { delta / 2.0 } else { delta })
}

/// From the least that player 2 can hold `policy` to, to the most that player 1 can take from it.
fn interval(
    task: &Task,
    policy: &dyn Policy,
    mut most: impl FnMut(&mut Attack) -> Result<f64>,
) -> Result<Range> {
    // Online the policy speaks for one player, and the other end bounds the game's value.
    let mut gain =
        |attacker| most(&mut Attack::new(task, attacker, (task.side != Some(attacker)).then_some(policy)));
    Ok(Range { low: 0.0 - gain(Player::Two)?, high: gain(Player::One)? })
}

/// Covers the rounding error of a sum of `terms` products, or their logarithms, of size `scale`.
#[inline]
fn rounding(terms: usize, scale: f64) -> f64 {
    4.0 * (terms + 16) as f64 * f64::EPSILON * scale
}
