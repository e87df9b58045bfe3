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
use super::{Departures, Exploration, knob};
use crate::experience::Tally;
use crate::{Experience, Learner, Result, Task};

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
    /// Each slot's lower and upper value, once it has been backed up.
    values: Vec<Option<Range>>,
    plays: Vec<Mix>,
    /// The nodes of the last episode.
    path: Vec<u32>,
    schedule: Schedule,
    k: [f64; 4],
}

/// When to plan again. It depends on counts alone, so a longer run begins like a shorter one.
#[derive(Clone, Copy, Debug, Default)]
struct Schedule {
    /// The last step of the path at which a count grew enough to matter, or 0.
    stale_until: usize,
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
            k: [knob("BITS", 3.0), knob("SWEEP", 1.0), knob("FULL", 0.0), 0.0],
        }
    }

    /// Backs up the last path, last step first, and now and then every state.
    fn replan(&mut self) -> Result<()> {
        let count = self.slots.count(self.tally())?;
        self.values.resize(count, None);
        self.plays.resize_with(count, Mix::default);
        self.schedule.revision += 1;
        if self.k[2] > 0.0 {
            self.schedule.stale_until = self.path.len();
        }
        self.schedule.backups += self.schedule.stale_until as u64;
        // Sweeps carry news to the states off the path, and take at most half of the work.
        if !self.departures.lazy_replan
            || self.schedule.backups as f64 >= self.k[1] * self.schedule.sweep_size as f64
        {
            return self.sweep();
        }
        (1..=self.schedule.stale_until).rev().try_for_each(|step| self.back_up(self.path[step - 1], step))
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

    #[inline]
    fn tally(&self) -> &Tally {
        tally_of(&self.experience)
    }
}

impl Learner for Tabular {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        if self.schedule.stale_until > 0 {
            self.replan()?;
            self.schedule.stale_until = 0;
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
        self.path.push(node);
        let count = self.tally().last_count;
        let milestone = count.trailing_zeros() + self.k[0] as u32 >= u64::BITS - count.leading_zeros();
        if self.exploration.plans() && (milestone || !self.departures.lazy_replan) {
            self.schedule.stale_until = self.path.len();
        }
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
        let value =
            |node| self.values.get(self.slots.at(node, 1)).copied().flatten().unwrap_or(self.clips[0]);
        Some(self.tally().mean_over_starts(value).unwrap_or(self.clips[0]))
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
