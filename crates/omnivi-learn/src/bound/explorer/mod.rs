//! A learner that plays so as to shrink the bound.
//!
//! The bound holds however the samples were chosen, so nothing here affects its truth.

mod lane;
mod planner;
mod saved;

use std::sync::Arc;

use omnivi_env::{JointAction, Player, Policy, Range, Rng, State, TablePolicy, Transition};
use omnivi_matrix::{AnySolver, Solver};

use self::lane::Lane;
use self::planner::Planner;
use super::attack::Attack;
use super::confidence::is_deterministic;
use super::counts::{Counts, layers};
use super::share_of;
use crate::{Error, Experience, Learner, Result, Settings, Task};

/// The planning, in cells and outcomes, that may be done before any has been earned: a second or so.
const FIRST_CREDIT: i64 = 1 << 24;

/// The planning that one step of play earns, which keeps the cost of a long run near that of sampling.
const CREDIT_PER_STEP: i64 = 1;

/// A learner that explores so as to shrink the bound, and answers with the policy whose bound is least.
///
/// It needs finitely many states, and ignores features. Of the settings it reads only `delta`.
pub fn explorer(task: Task, settings: &Settings, solver: impl Solver) -> Result<Box<dyn Learner>> {
    if task.game.info().continuous {
        return Err(Error::Invalid("exploring for the bound needs finitely many states".into()));
    }
    Explorer::boxed(task, settings.delta, AnySolver::new(solver), None)
}

/// A learner that explores so as to bring the bound of `policy` down to its gap, and answers with it.
///
/// It attacks each player's policy in turn. With continuous states it plays at random.
pub fn auditor(task: Task, policy: Arc<dyn Policy>, delta: f64) -> Result<Box<dyn Learner>> {
    if task.side.is_some() {
        return Err(Error::Invalid("an audit plays both players, so it takes no opponent".into()));
    }
    Explorer::boxed(task, delta, AnySolver::default(), Some(policy))
}

struct Explorer {
    experience: Experience,
    planner: Planner,
    /// Episodes take these in turn.
    lanes: Vec<Lane>,
    /// The lane of the episode last begun, and its node at each step.
    lane: usize,
    path: Vec<u32>,
    /// Whether that episode taught enough to plan its path again.
    is_due: bool,
    credit: i64,
    revision: u64,
}

impl Explorer {
    fn boxed(
        task: Task,
        delta: f64,
        solver: AnySolver,
        policy: Option<Arc<dyn Policy>>,
    ) -> Result<Box<dyn Learner>> {
        let delta = share_of(&task, delta)?;
        let lanes = match policy {
            Some(_) => vec![Lane::new(Some(Player::Two)), Lane::new(Some(Player::One))],
            None => vec![Lane::new(None)],
        };
        Ok(Box::new(Self {
            experience: Experience::new(&task),
            planner: Planner::new(task, delta, solver, policy),
            lanes,
            lane: 0,
            path: Vec::new(),
            is_due: false,
            credit: FIRST_CREDIT,
            revision: 0,
        }))
    }

    /// Plans every state when the episodes have doubled, and else the last path if it is due.
    fn plan(&mut self) -> Result<()> {
        let Some(tally) = self.experience.tally() else { return Ok(()) };
        if self.experience.episodes().is_power_of_two() {
            self.planner.assume(is_deterministic(tally));
            for (layer, nodes) in layers(tally, self.planner.task.horizon).iter().enumerate().rev() {
                for lane in &mut self.lanes {
                    for &node in nodes {
                        self.planner.back_up(tally, lane, layer + 1, node)?;
                    }
                }
            }
        } else if self.is_due && self.credit > 0 {
            for (layer, &node) in self.path.iter().enumerate().rev() {
                self.credit -= self.planner.back_up(tally, &mut self.lanes[self.lane], layer + 1, node)?;
            }
        } else {
            return Ok(());
        }
        self.revision += 1;
        Ok(())
    }
}

impl Learner for Explorer {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        self.plan()?;
        self.credit += CREDIT_PER_STEP * self.path.len() as i64;
        self.path.clear();
        self.is_due = false;
        if self.lanes.len() > 1 {
            self.lane = 1 - self.lane;
            self.revision += 1;
        }
        Ok(())
    }

    fn act(&mut self, rng: &mut Rng) -> Result<JointAction> {
        let here = self.experience.position()?;
        if let Some(plan) = self.lanes[self.lane].get(here.step, here.node) {
            return Ok(plan.draw(rng));
        }
        self.is_due = true;
        let action =
            JointAction { row: rng.below(here.actions.rows), column: rng.below(here.actions.columns) };
        Ok(self.planner.task.side.map_or(action, |side| action.with(side.other(), 0)))
    }

    fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let node = self.experience.position()?.node;
        let goes_on = self.experience.observe(action, transition)?;
        if let Some(tally) = self.experience.tally() {
            let count = tally.last_count;
            // True of 1 to 8, and then of four counts in each doubling.
            self.is_due |= count >> count.trailing_zeros() < 8;
            self.path.push(node);
        }
        Ok(goes_on)
    }

    fn policy(&self) -> Result<Arc<dyn Policy>> {
        let Planner { task, delta, solver, policy, .. } = &self.planner;
        if let Some(policy) = policy {
            return Ok(policy.clone());
        }
        let mut table = TablePolicy::default();
        if let Some(tally) = self.experience.tally() {
            let mut counts = Counts::new(tally, task.horizon, *delta);
            for attacker in [Player::One, Player::Two].into_iter().filter(|&player| Some(player) != task.side)
            {
                let mut attack = Attack::new(task, attacker, None);
                (attack.solver, attack.record) = (solver.clone(), Some(&mut table));
                counts.most(&mut attack)?;
            }
        }
        Ok(Arc::new(table))
    }

    fn played(&self) -> Result<Arc<dyn Policy>> {
        let marginals = |tally| self.lanes[self.lane].marginals(tally, self.planner.task.side);
        Ok(Arc::new(self.experience.tally().map(marginals).unwrap_or_default()))
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn interval(&self) -> Option<Range> {
        let tally = self.experience.tally()?;
        let gain = |lane, attacker| self.planner.start_gain(tally, lane, attacker);
        Some(Range {
            low: 0.0 - gain(self.lanes.last()?, Player::Two),
            high: gain(&self.lanes[0], Player::One),
        })
    }

    fn experience(&self) -> &Experience {
        &self.experience
    }

    fn save(&self) -> Result<Vec<u8>> {
        self.to_bytes()
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        self.load(saved)
    }
}
