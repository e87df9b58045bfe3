//! The regression with one-hot features, where Λ is 1 + n on the diagonal and w is Σ(r + V)/(1 + n).
//!
//! A state's σ and V are functions of its counts and of the values that follow it. So only the states
//! for which one of those has changed are solved again, and the plan is still the paper's, bit for bit.

mod fit;
mod saved;

use std::ops::Range;
use std::sync::Arc;

use omnivi_env::{JointAction, Player, Policy, State, TablePolicy, Transition};
use rayon::prelude::*;

use self::fit::Solved;
use super::parameters::Parameters;
use super::stage::{Rule, marginal, tables};
use super::{Plan, Planner, Values};
use crate::experience::{Node, Position, Record, Tally};
use crate::{Experience, Result, Task};

/// States to a thread's job: enough to outweigh handing it over.
const STATES_PER_JOB: usize = 64;

/// A place is a node of the counts.
pub(super) struct OneHot {
    parameters: Parameters,
    rule: Arc<Rule>,
    /// The paper has a regression for each step, so these counts never pool the steps.
    counts: Experience,
    places: Vec<Place>,
    /// The places to solve again, for each step.
    stale: Vec<Vec<u32>>,
    /// β/√(1 + n) at each cell: unrounded, and by the net.
    bonuses: [Vec<f64>; 2],
    /// σ at each cell.
    joint: Vec<f64>,
    kept: Vec<f64>,
    /// The places whose σ is not that in `kept`.
    unkept: Vec<u32>,
    /// Memory for each job of a step.
    solved: Vec<Solved>,
}

#[derive(Default)]
struct Place {
    /// 0 past the horizon.
    values: Values,
    parents: Vec<u32>,
    stale: bool,
    unkept: bool,
}

impl OneHot {
    pub(super) fn new(task: &Task, parameters: Parameters, rule: Arc<Rule>) -> Self {
        Self {
            parameters,
            rule,
            counts: Experience::with_pooling(task, false),
            places: Vec::new(),
            stale: vec![Vec::new(); task.horizon],
            bonuses: Default::default(),
            joint: Vec::new(),
            kept: Vec::new(),
            unkept: Vec::new(),
            solved: Vec::new(),
        }
    }

    fn tally(&self) -> &Tally {
        match &self.counts.record {
            Record::Finite(tally) => tally,
            Record::Continuous(_) => unreachable!("continuous states were refused without features"),
        }
    }

    /// Gives a place to each new node. Its Q values all tie, so its σ is uniform.
    fn add_places(&mut self) {
        for place in self.places.len()..self.tally().nodes.len() {
            let cells = cells(&self.tally().nodes[place]);
            self.joint.resize(cells.end, 1.0 / cells.len() as f64);
            self.kept.extend_from_slice(&self.joint[cells.clone()]);
            self.bonuses.iter_mut().for_each(|bonuses| bonuses.resize(cells.end, 0.0));
            cells.for_each(|cell| self.set_bonus(cell));
            self.places.push(Place::default());
            self.mark_stale(place as u32);
        }
    }

    fn mark_stale(&mut self, place: u32) {
        if !std::mem::replace(&mut self.places[place as usize].stale, true) {
            let step = self.tally().nodes[place as usize].step as usize;
            if let Some(stale) = self.stale.get_mut(step - 1) {
                stale.push(place);
            }
        }
    }

    /// Stores what was solved, and marks what depends on it. Returns whether any σ has changed.
    fn apply(&mut self, places: &[u32], solved: &Solved) -> bool {
        let (mut changed, mut joints) = (false, solved.joint.as_slice());
        for (&index, &values) in places.iter().zip(&solved.values) {
            let cells = cells(&self.tally().nodes[index as usize]);
            let (place, joint) = (&mut self.places[index as usize], &joints[..cells.len()]);
            joints = &joints[cells.len()..];
            place.stale = false;
            if self.joint[cells.clone()] != *joint {
                self.joint[cells].copy_from_slice(joint);
                changed = true;
                if !std::mem::replace(&mut place.unkept, true) {
                    self.unkept.push(index);
                }
            }
            if std::mem::replace(&mut place.values, values) != values {
                let parents = std::mem::take(&mut place.parents);
                parents.iter().for_each(|&parent| self.mark_stale(parent));
                self.places[index as usize].parents = parents;
            }
        }
        changed
    }
}

impl Planner for OneHot {
    fn start(&mut self, state: &State) -> Result<usize> {
        self.counts.begin(state)?;
        self.add_places();
        Ok(self.counts.position()?.node as usize)
    }

    fn back_up(&mut self, step: usize) -> Result<bool> {
        let (stale, mut solved) = (&self.stale[step - 1], std::mem::take(&mut self.solved));
        solved.resize_with(solved.len().max(stale.len().div_ceil(STATES_PER_JOB)), Solved::default);
        let solve = |(places, solved)| self.solve(step, places, solved).err();
        let failure = if stale.len() > 2 * STATES_PER_JOB && rayon::current_num_threads() > 1 {
            stale.par_chunks(STATES_PER_JOB).zip(&mut solved).find_map_first(solve)
        } else {
            stale.chunks(STATES_PER_JOB).zip(&mut solved).find_map(solve)
        };
        failure.map_or(Ok(()), Err)?;

        let (mut stale, mut changed) = (std::mem::take(&mut self.stale[step - 1]), false);
        for (places, solved) in stale.chunks(STATES_PER_JOB).zip(&solved) {
            changed |= self.apply(places, solved);
        }
        stale.clear();
        (self.stale[step - 1], self.solved) = (stale, solved);
        Ok(changed)
    }

    fn q(&self, _step: usize, place: usize) -> Result<[Vec<f64>; 2]> {
        let (node, mut q) = (&self.tally().nodes[place], Default::default());
        self.fit(node, &mut q);
        Ok(tables(&q[0], node.actions.joint(), &(0..node.actions.joint())).map(<[_]>::to_vec))
    }

    fn start_values(&self) -> Values {
        let starts = self.tally().starts.iter().map(|&place| place as usize);
        super::mean(starts.map(|place| (self.tally().nodes[place].starts, self.places[place].values)))
    }

    fn joint(&self, _step: usize, place: usize) -> &[f64] {
        &self.joint[cells(&self.tally().nodes[place])]
    }

    fn record(
        &mut self,
        here: &Position,
        place: usize,
        action: JointAction,
        transition: &Transition,
    ) -> Result<Option<usize>> {
        self.counts.observe(action, transition)?;
        self.add_places();
        self.set_bonus(cells(&self.tally().nodes[place]).start + here.actions.index(action));
        self.mark_stale(place as u32);
        let next = transition.next.as_ref().and_then(State::id);
        let next = next.and_then(|state| self.tally().find(here.step + 1, state)).map(|next| next as usize);
        if let Some(next) = next {
            let parents = &mut self.places[next].parents;
            if let Err(at) = parents.binary_search(&(place as u32)) {
                parents.insert(at, place as u32);
            }
        }
        Ok(next)
    }

    fn keep(&mut self) {
        while let Some(place) = self.unkept.pop() {
            let cells = cells(&self.tally().nodes[place as usize]);
            self.kept[cells.clone()].copy_from_slice(&self.joint[cells]);
            self.places[place as usize].unkept = false;
        }
    }

    fn policy(&self, plan: Plan) -> Arc<dyn Policy> {
        let joint = match plan {
            Plan::Current => &self.joint,
            Plan::Kept => &self.kept,
        };
        let (mut policy, mut strategy) = (TablePolicy::default(), Vec::new());
        for node in self.tally().nodes.iter().filter(|node| node.step as usize <= self.stale.len()) {
            for player in [Player::One, Player::Two] {
                strategy.resize(node.actions.of(player), 0.0);
                marginal(&joint[cells(node)], node.actions, player, &mut strategy);
                policy.insert(Some(node.step as usize), node.state, player, &strategy);
            }
        }
        Arc::new(policy)
    }

    fn save(&self) -> Result<Vec<u8>> {
        saved::save(self)
    }

    fn restored(&self, saved: &[u8]) -> Result<Box<dyn Planner>> {
        Ok(Box::new(saved::restore(Self::new(&self.rule.task, self.parameters, self.rule.clone()), saved)?))
    }
}

fn cells(node: &Node) -> Range<usize> {
    node.first_cell as usize..node.first_cell as usize + node.actions.joint()
}
