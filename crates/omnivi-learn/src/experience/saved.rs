//! The stored form of an [`Experience`]. These types are a file format: add a version, never edit one.

use omnivi_env::{JointAction, State};
use serde::{Deserialize, Serialize};

use super::{END, Experience, Log, Record, Sample, Tally, checked_actions};
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Saved {
    FiniteV1 { pooled: bool, nodes: Vec<(u32, u64)>, starts: Vec<(u32, u64)>, edges: Vec<SavedEdge> },
    ContinuousV1 { pooled: bool, starts: Vec<Vec<f64>>, samples: Vec<SavedSample> },
}

#[derive(Serialize, Deserialize)]
struct SavedEdge {
    cell: u32,
    node: u32,
    count: u64,
    reward_sum: f64,
    reward_squares: f64,
    first_reward: f64,
    reward_varies: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedSample {
    step: usize,
    /// `None` for the state that the sample before led to.
    state: Option<Vec<f64>>,
    action: (usize, usize),
    reward: f64,
    next: Option<Vec<f64>>,
}

impl Experience {
    /// The record as bytes, without the episode in play.
    pub fn save(&self) -> Result<Vec<u8>> {
        let saved = match &self.record {
            Record::Finite(tally) => save_tally(tally),
            Record::Continuous(log) => save_log(log),
        };
        Ok(postcard::to_stdvec(&saved)?)
    }

    /// Replaces the record with one that [`Experience::save`] wrote for the same task.
    pub fn restore(&mut self, saved: &[u8]) -> Result<()> {
        (self.episodes, self.record) = match (postcard::from_bytes(saved)?, &self.record) {
            (Saved::FiniteV1 { pooled, nodes, starts, edges }, Record::Finite(own))
                if pooled == own.pooled =>
            {
                let tally = self.restore_tally(pooled, &nodes, &starts, &edges)?;
                (starts.iter().fold(0, |sum: u64, start| sum.saturating_add(start.1)), Record::Finite(tally))
            }
            (Saved::ContinuousV1 { pooled, starts, samples }, Record::Continuous(own))
                if pooled == own.pooled =>
            {
                (starts.len() as u64, Record::Continuous(self.restore_log(pooled, starts, samples)?))
            }
            _ => return Err(Error::misfit()),
        };
        self.position = None;
        Ok(())
    }

    fn restore_tally(
        &self,
        pooled: bool,
        nodes: &[(u32, u64)],
        starts: &[(u32, u64)],
        edges: &[SavedEdge],
    ) -> Result<Tally> {
        let mut tally = Tally::new(pooled);
        for (place, &(step, state)) in nodes.iter().enumerate() {
            if pooled != (step == 0)
                || step as usize > self.horizon + 1
                || tally.intern(&*self.game, step, state)? as usize != place
            {
                return Err(Error::misfit());
            }
        }
        for &(node, count) in starts {
            tally.nodes.get_mut(node as usize).ok_or_else(Error::misfit)?.starts = count;
            tally.starts.push(node);
        }
        for saved in edges {
            if saved.cell as usize >= tally.cells.len()
                || (saved.node != END && saved.node as usize >= nodes.len())
            {
                return Err(Error::misfit());
            }
            let place = tally.push_edge(saved.cell, saved.node, saved.first_reward);
            let cell = &mut tally.cells[saved.cell as usize];
            cell.count = cell.count.checked_add(saved.count).ok_or_else(Error::misfit)?;
            let edge = &mut cell.edges[place];
            (edge.count, edge.reward_sum, edge.reward_squares) =
                (saved.count, saved.reward_sum, saved.reward_squares);
            edge.reward_varies = saved.reward_varies;
        }
        Ok(tally)
    }

    fn restore_log(&self, pooled: bool, starts: Vec<Vec<f64>>, samples: Vec<SavedSample>) -> Result<Log> {
        let point = |coordinates: Vec<f64>| State::Point(coordinates.into());
        let mut log = Log::new(pooled);
        log.starts = starts.into_iter().map(point).collect();
        for SavedSample { step, state, action: (row, column), reward, next } in samples {
            let state =
                state.map(point).or_else(|| log.samples.last()?.next.clone()).ok_or_else(Error::misfit)?;
            let action = JointAction { row, column };
            if !(1..=self.horizon).contains(&step) || !checked_actions(&*self.game, &state)?.contains(action)
            {
                return Err(Error::misfit());
            }
            log.samples.push(Sample { step, state, action, reward, next: next.map(point) });
        }
        Ok(log)
    }
}

fn save_tally(tally: &Tally) -> Saved {
    let edges = (0..).zip(&tally.cells).flat_map(|(cell, counts)| {
        counts.edges.iter().map(move |edge| SavedEdge {
            cell,
            node: edge.node,
            count: edge.count,
            reward_sum: edge.reward_sum,
            reward_squares: edge.reward_squares,
            first_reward: edge.first_reward,
            reward_varies: edge.reward_varies,
        })
    });
    Saved::FiniteV1 {
        pooled: tally.pooled,
        nodes: tally.nodes.iter().map(|node| (node.step, node.state)).collect(),
        starts: tally.starts.iter().map(|&node| (node, tally.nodes[node as usize].starts)).collect(),
        edges: edges.collect(),
    }
}

fn save_log(log: &Log) -> Saved {
    let coordinates = |state: &State| state.point().unwrap_or_default().to_vec();
    let samples = log.samples.iter().map(|sample| SavedSample {
        step: sample.step,
        state: (sample.step == 1).then(|| coordinates(&sample.state)),
        action: (sample.action.row, sample.action.column),
        reward: sample.reward,
        next: sample.next.as_ref().map(coordinates),
    });
    Saved::ContinuousV1 {
        pooled: log.pooled,
        starts: log.starts.iter().map(coordinates).collect(),
        samples: samples.collect(),
    }
}
