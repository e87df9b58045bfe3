//! The practical preset with one-hot features, where least squares is a mean for each joint action.

mod answer;
mod backup;
mod saved;
mod slots;

use std::sync::Arc;

use omnivi_env::{JointAction, Player, Policy, Range, Rng, State, TablePolicy, Transition};
use omnivi_matrix::AnySolver;

pub(crate) use self::slots::Slots;
use super::bonus::Bonus;
use super::mix::{Mix, perturb};
use super::stage::Stage;
use super::{Departures, Exploration};
use crate::experience::Tally;
use crate::{Experience, Learner, Result, Task};

/// A count matters when it has at most this many significant bits: it has then grown by 14% to 25%.
const COUNT_BITS: u32 = 3;

/// A change of a value is passed back along the path if it is more than this share of its width.
const NEWS_SHARE: f64 = 0.125;

/// Sweeps carry news to the states off the path. They make this many backups for each on a path.
const SWEEP_RATIO: u64 = 3;

const UNKNOWN: Range = Range { low: f64::NEG_INFINITY, high: f64::INFINITY };

/// A learner that keeps a plan for each state met, and mends it along the path of an episode.
pub(crate) struct Tabular {
    task: Task,
    exploration: Exploration,
    departures: Departures,
    bonus: Bonus,
    experience: Experience,
    stage: Stage,
    slots: Slots,
    /// The range of the return at each step, from step 1.
    clips: Vec<Range>,
    /// Each slot's lower and upper value; [`UNKNOWN`] until it has been backed up.
    values: Vec<Range>,
    plays: Vec<Mix>,
    /// The nodes of the last episode, each with whether its count grew enough to matter.
    path: Vec<(u32, bool)>,
    schedule: Schedule,
}

/// When to plan again. It depends on counts alone, so a longer run begins like a shorter one.
#[derive(Clone, Copy, Debug, Default)]
struct Schedule {
    /// Whether any count of the path grew enough to matter.
    stale: bool,
    /// Backups along paths since the last sweep.
    backups: u64,
    /// The backups in the last sweep.
    sweep_size: u64,
    revision: u64,
}

impl Tabular {
    pub(crate) fn new(
        task: Task,
        exploration: Exploration,
        departures: Departures,
        solver: AnySolver,
    ) -> Self {
        let pooled = departures.pooling && !task.game.info().varies_by_step;
        let bonus = Bonus::new(exploration.bonus_factor(), departures);
        Self {
            exploration,
            departures,
            bonus,
            experience: Experience::with_pooling(&task, pooled),
            stage: Stage::new(solver, task.side, departures.widest_cce),
            slots: Slots::new(&task, pooled),
            clips: (1..=task.horizon).map(|step| bonus.clip(&task, step)).collect(),
            values: Vec::new(),
            plays: Vec::new(),
            path: Vec::new(),
            schedule: Schedule::default(),
            task,
        }
    }

    /// Backs up the last path, last step first, and now and then every state.
    fn replan(&mut self) -> Result<()> {
        let count = self.slots.count(self.tally())?;
        self.values.resize(count, UNKNOWN);
        self.plays.resize_with(count, Mix::default);
        self.schedule.revision += 1;
        if !self.departures.lazy_replan
            || SWEEP_RATIO.saturating_mul(self.schedule.backups) >= self.schedule.sweep_size
        {
            return self.sweep();
        }
        let mut next_moved = false;
        for step in (1..=self.path.len()).rev() {
            let (node, stale) = self.path[step - 1];
            if stale || next_moved {
                let slot = self.slots.at(node, step);
                let old = self.value(node, step);
                self.back_up(node, step)?;
                self.schedule.backups += 1;
                let new = self.values[slot];
                next_moved =
                    (new.low - old.low).abs() + (new.high - old.high).abs() > NEWS_SHARE * new.width();
            }
        }
        Ok(())
    }

    fn sweep(&mut self) -> Result<()> {
        let layers = self.slots.reachable(self.tally());
        self.schedule.backups = 0;
        self.schedule.sweep_size = layers.iter().map(|layer| layer.len() as u64).sum();
        for (index, layer) in layers.iter().enumerate().rev() {
            layer.iter().try_for_each(|&node| self.back_up(node, index + 1))?;
        }
        Ok(())
    }

    fn value(&self, node: u32, step: usize) -> Range {
        within(self.values.get(self.slots.at(node, step)).copied().unwrap_or(UNKNOWN), self.clips[step - 1])
    }

    #[inline]
    fn tally(&self) -> &Tally {
        tally_of(&self.experience)
    }
}

impl Learner for Tabular {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        if self.schedule.stale {
            self.replan()?;
            self.schedule.stale = false;
        }
        self.path.clear();
        Ok(())
    }

    fn act(&mut self, rng: &mut Rng) -> Result<JointAction> {
        let here = self.experience.position()?;
        let action = match self.plays.get(self.slots.at(here.node, here.step)) {
            Some(play) => play.draw(here.actions, rng),
            None => Mix::default().draw(here.actions, rng),
        };
        Ok(perturb(action, here.actions, self.exploration.noise(), self.task.side, rng))
    }

    fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let node = self.experience.position()?.node;
        let goes_on = self.experience.observe(action, transition)?;
        let count = self.tally().last_count;
        let milestone = count.trailing_zeros() + COUNT_BITS >= u64::BITS - count.leading_zeros();
        self.path.push((node, milestone));
        self.schedule.stale |= self.exploration.plans() && (milestone || !self.departures.lazy_replan);
        Ok(goes_on)
    }

    fn policy(&self) -> Result<Arc<dyn Policy>> {
        match self.exploration {
            Exploration::NashVi(_) => self.played(),
            Exploration::Optimistic(_) if !self.departures.plug_in => self.played(),
            _ => Ok(Arc::new(self.plug_in()?)),
        }
    }

    fn played(&self) -> Result<Arc<dyn Policy>> {
        Ok(Arc::new(marginals(
            self.tally(),
            self.slots,
            &self.plays,
            self.exploration.noise(),
            self.task.side,
        )))
    }

    fn revision(&self) -> u64 {
        self.schedule.revision
    }

    fn interval(&self) -> Option<Range> {
        if matches!(self.exploration, Exploration::Greedy(_)) {
            return None;
        }
        Some(self.tally().mean_over_starts(|node| self.value(node, 1)).unwrap_or(self.clips[0]))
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

#[inline]
fn within(value: Range, clip: Range) -> Range {
    let low = if value.low > clip.low { value.low } else { clip.low };
    Range { low, high: if value.high < clip.high { value.high } else { clip.high } }
}

/// The counts of a learner that was only built for finite states.
#[inline]
pub(crate) fn tally_of(experience: &Experience) -> &Tally {
    experience.tally().expect("`learner` gives continuous states to the linear learners only")
}

/// The table of each player's marginal of `plays`; online, of our player's alone.
pub(crate) fn marginals(
    tally: &Tally,
    slots: Slots,
    plays: &[Mix],
    noise: f64,
    side: Option<Player>,
) -> TablePolicy {
    let (mut policy, mut strategy) = (TablePolicy::default(), Vec::new());
    for (index, layer) in slots.all(tally).iter().enumerate() {
        for &node in layer {
            let Some(play) = plays.get(slots.at(node, index + 1)) else { continue };
            let node = &tally.nodes[node as usize];
            for player in
                [Player::One, Player::Two].into_iter().filter(|&player| side != Some(player.other()))
            {
                strategy.resize(node.actions.of(player), 0.0);
                play.marginal(player, noise, &mut strategy);
                policy.insert((!slots.timeless).then_some(index + 1), node.state, player, &strategy);
            }
        }
    }
    policy
}
