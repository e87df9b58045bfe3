//! Littman's minimax-Q: no model, one stochastic update of Q for each step.

use std::sync::Arc;

use omnivi_env::{JointAction, Policy, Range, Rng, State, Transition};
use omnivi_matrix::AnySolver;
use serde::{Deserialize, Serialize};

use super::mix::{Mix, perturb};
use super::stage::Stage;
use super::tabular::{Slots, marginals, tally_of};
use crate::{Error, Experience, Learner, Result, Task};

/// Minimax-Q with ε-greedy play. It updates after each episode, last step first, so that a reward
/// reaches the start at once.
pub(crate) struct MinimaxQ {
    task: Task,
    noise: f64,
    experience: Experience,
    stage: Stage,
    slots: Slots,
    /// Each slot's Q and number of updates, for each joint action. Empty until its first update.
    tables: Vec<Vec<(f64, u64)>>,
    values: Vec<f64>,
    plays: Vec<Mix>,
    /// The last episode: node, joint action, reward and next node of each step.
    path: Vec<(u32, usize, f64, Option<u32>)>,
}

/// A file format: add a version, never edit one.
#[derive(Serialize, Deserialize)]
enum Saved {
    V1 { experience: Vec<u8>, tables: Vec<Vec<(f64, u64)>>, path: Vec<(u32, usize, f64, Option<u32>)> },
}

impl MinimaxQ {
    pub(crate) fn new(task: Task, noise: f64, solver: AnySolver) -> Self {
        Self {
            noise,
            experience: Experience::new(&task),
            stage: Stage::new(solver, None, false),
            slots: Slots::new(&task, !task.game.info().varies_by_step),
            tables: Vec::new(),
            values: Vec::new(),
            plays: Vec::new(),
            path: Vec::new(),
            task,
        }
    }

    fn update(&mut self) -> Result<()> {
        self.grow()?;
        while let Some((node, action, reward, next)) = self.path.pop() {
            let step = self.path.len() + 1;
            let target = reward + next.map_or(0.0, |next| self.values[self.slots.at(next, step + 1)]);
            let slot = self.slots.at(node, step);
            let joint = tally_of(&self.experience).nodes[node as usize].actions.joint();
            self.tables[slot].resize(joint, (0.0, 0));
            let (q, updates) = &mut self.tables[slot][action];
            *updates += 1;
            // A rate of 2/(n + 1) forgets the early, poor targets sooner than 1/n does.
            *q += (target - *q) * 2.0 / (1.0 + *updates as f64);
            self.solve(slot, step)?;
        }
        Ok(())
    }

    fn grow(&mut self) -> Result<()> {
        let count = self.slots.count(tally_of(&self.experience))?;
        self.tables.resize(count, Vec::new());
        self.values.resize(count, 0.0);
        self.plays.resize_with(count, Mix::default);
        Ok(())
    }

    fn solve(&mut self, slot: usize, step: usize) -> Result<()> {
        let node = &tally_of(&self.experience).nodes[self.slots.node(slot)];
        self.stage.upper.clear();
        self.stage.upper.extend(self.tables[slot].iter().map(|entry| entry.0));
        let value = self.stage.greedy(node.actions, &mut self.plays[slot]);
        self.values[slot] =
            value.map_err(|error| self.task.failure(step, &State::Finite(node.state), error))?;
        Ok(())
    }
}

impl Learner for MinimaxQ {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        self.update()
    }

    fn act(&mut self, rng: &mut Rng) -> Result<JointAction> {
        let here = self.experience.position()?;
        let uniform = Mix::default();
        let play = self.plays.get(self.slots.at(here.node, here.step)).unwrap_or(&uniform);
        Ok(perturb(play.draw(here.actions, rng), here.actions, self.noise, self.task.side, rng))
    }

    fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let here = self.experience.position()?.clone();
        let goes_on = self.experience.observe(action, transition)?;
        let next = transition.next.as_ref().filter(|_| here.step < self.task.horizon);
        let next = next.and_then(|next| tally_of(&self.experience).find(here.step + 1, next.id()?));
        self.path.push((here.node, here.actions.index(action), transition.reward, next));
        Ok(goes_on)
    }

    fn policy(&self) -> Result<Arc<dyn Policy>> {
        Ok(Arc::new(marginals(tally_of(&self.experience), self.slots, &self.plays, 0.0, None)))
    }

    fn played(&self) -> Result<Arc<dyn Policy>> {
        Ok(Arc::new(marginals(
            tally_of(&self.experience),
            self.slots,
            &self.plays,
            self.noise,
            self.task.side,
        )))
    }

    fn revision(&self) -> u64 {
        self.experience.episodes()
    }

    fn interval(&self) -> Option<Range> {
        None
    }

    fn experience(&self) -> &Experience {
        &self.experience
    }

    fn save(&self) -> Result<Vec<u8>> {
        let (tables, path) = (self.tables.clone(), self.path.clone());
        Ok(postcard::to_stdvec(&Saved::V1 { experience: self.experience.save()?, tables, path })?)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        let Saved::V1 { experience, tables, path } = postcard::from_bytes(saved)?;
        self.experience.restore(&experience)?;
        let nodes = &tally_of(&self.experience).nodes;
        let joint = |node: usize| nodes.get(node).map_or(0, |node| node.actions.joint());
        let fits = tables.iter().enumerate().all(|(slot, table)| {
            let joint = joint(self.slots.node(slot));
            joint > 0 && (table.is_empty() || table.len() == joint)
        }) && path.iter().enumerate().all(|(index, &(node, action, _, next))| {
            let leads_on = |next: u32| joint(next as usize) > 0 && index + 1 < self.task.horizon;
            index < self.task.horizon && action < joint(node as usize) && next.is_none_or(leads_on)
        });
        if !fits {
            return Err(Error::misfit());
        }
        self.values = vec![0.0; tables.len()];
        self.plays = vec![Mix::default(); tables.len()];
        (self.tables, self.path) = (tables, path);
        for slot in 0..self.tables.len() {
            if !self.tables[slot].is_empty() {
                self.solve(slot, 1).map_err(|_| Error::misfit())?;
            }
        }
        Ok(())
    }
}
