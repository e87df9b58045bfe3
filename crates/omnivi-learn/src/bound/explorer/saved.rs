//! The stored form of the explorer. These types are a file format: add a version, never edit one.

use omnivi_env::{JointAction, Range};
use serde::{Deserialize, Serialize};

use super::{Explorer, Lane};
use crate::experience::{Node, Tally};
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Saved {
    V1(ExplorerV1),
}

#[derive(Serialize, Deserialize)]
struct ExplorerV1 {
    experience: Vec<u8>,
    lanes: Vec<Vec<PlanV1>>,
    lane: usize,
    path: Vec<u32>,
    is_due: bool,
    deterministic: bool,
    credit: i64,
    revision: u64,
}

#[derive(Serialize, Deserialize)]
struct PlanV1 {
    step: usize,
    node: u32,
    value: (f64, f64),
    moves: Vec<(usize, usize, f64)>,
}

impl Explorer {
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(postcard::to_stdvec(&Saved::V1(ExplorerV1 {
            experience: self.experience.save()?,
            lanes: self.lanes.iter().map(save_lane).collect(),
            lane: self.lane,
            path: self.path.clone(),
            is_due: self.is_due,
            deterministic: self.planner.deterministic,
            credit: self.credit,
            revision: self.revision,
        }))?)
    }

    /// Changes nothing unless all of `bytes` fits.
    pub(super) fn load(&mut self, bytes: &[u8]) -> Result<()> {
        let Saved::V1(saved) = postcard::from_bytes(bytes)?;
        let mut experience = self.experience.clone();
        experience.restore(&saved.experience)?;
        let (tally, horizon) = (experience.tally(), self.planner.task.horizon);
        let fits = saved.lanes.len() == self.lanes.len()
            && saved.lane < self.lanes.len()
            && saved.path.len() <= horizon
            && saved.path.iter().all(|&node| node_of(tally, node).is_some())
            && saved.lanes.iter().flatten().all(|plan| plan.fits(tally, horizon))
            && saved.credit.unsigned_abs().max(saved.revision) < 1 << 62;
        if !fits {
            return Err(Error::misfit());
        }
        for (lane, plans) in self.lanes.iter_mut().zip(saved.lanes) {
            *lane = Lane::new(lane.fixed);
            for PlanV1 { step, node, value: (low, high), moves } in plans {
                let moves: Vec<_> =
                    moves.into_iter().map(|(row, column, p)| (JointAction { row, column }, p)).collect();
                lane.set(step, node, Range { low, high }, &moves);
            }
        }
        self.planner.assume(saved.deterministic);
        (self.experience, self.lane, self.path) = (experience, saved.lane, saved.path);
        (self.is_due, self.credit, self.revision) = (saved.is_due, saved.credit, saved.revision);
        Ok(())
    }
}

impl PlanV1 {
    fn fits(&self, tally: Option<&Tally>, horizon: usize) -> bool {
        let Some(node) = node_of(tally, self.node) else { return false };
        let is_move = |&(row, column, p): &(usize, usize, f64)| {
            node.actions.contains(JointAction { row, column }) && (0.0..=1.0).contains(&p)
        };
        (1..=horizon).contains(&self.step)
            && (self.value.1 - self.value.0).is_finite()
            && !self.moves.is_empty()
            && self.moves.iter().all(is_move)
    }
}

fn save_lane(lane: &Lane) -> Vec<PlanV1> {
    let plans = lane.plans.iter().map(|plan| PlanV1 {
        step: plan.step,
        node: plan.node,
        value: (plan.value.low, plan.value.high),
        moves: plan.moves.iter().map(|&(action, p)| (action.row, action.column, p)).collect(),
    });
    plans.collect()
}

fn node_of(tally: Option<&Tally>, node: u32) -> Option<&Node> {
    tally?.nodes.get(node as usize)
}
