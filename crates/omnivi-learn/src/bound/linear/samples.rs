//! The samples, sorted by the step whose regression takes them.

use omnivi_env::{JointAction, State};
use rustc_hash::FxHashMap;

use super::design::Rows;
use crate::Experience;
use crate::experience::{END, Node, Record, Sample, Tally};

/// Each list is that of one step, or with pooled counts the only one is that of every step.
pub(super) enum Samples<'a> {
    Finite(&'a Tally, Vec<Vec<&'a Node>>),
    /// These are never pooled, which would take H equilibria for each sample in place of one.
    Continuous(&'a [State], Vec<Vec<&'a Sample>>),
}

impl<'a> Samples<'a> {
    pub(super) fn new(experience: &'a Experience) -> Self {
        match &experience.record {
            Record::Finite(tally) => {
                Self::Finite(tally, by_step(&tally.nodes, |node| node.step.max(1) as usize))
            }
            Record::Continuous(log) => {
                Self::Continuous(&log.starts, by_step(&log.samples, |sample| sample.step))
            }
        }
    }

    /// Whether every step has the same rows.
    pub(super) fn are_pooled(&self) -> bool {
        matches!(self, Self::Finite(tally, _) if tally.pooled)
    }

    /// The start as a step with no reward, which leads to the start states.
    pub(super) fn of_start(&self) -> Rows {
        let starts: Vec<_> = match self {
            Self::Finite(tally, _) => {
                let nodes = tally.starts.iter().map(|&node| &tally.nodes[node as usize]);
                nodes.map(|node| (State::Finite(node.state), node.starts as f64)).collect()
            }
            Self::Continuous(starts, _) => starts.iter().map(|state| (state.clone(), 1.0)).collect(),
        };
        let mut rows = Rows::default();
        let episodes = starts.iter().map(|start| start.1).sum();
        rows.push(State::Finite(0), JointAction { row: 0, column: 0 }, episodes, 0.0);
        for (state, count) in starts {
            let place = rows.push_next(state);
            rows.link(place, count);
        }
        rows
    }

    pub(super) fn of_step(&self, step: usize) -> Rows {
        let index = if self.are_pooled() { 0 } else { step - 1 };
        match self {
            Self::Finite(tally, steps) => steps.get(index).map(|nodes| counted(tally, nodes)),
            Self::Continuous(_, steps) => steps.get(index).map(|samples| logged(samples)),
        }
        .unwrap_or_default()
    }
}

fn by_step<T>(items: &[T], step_of: impl Fn(&T) -> usize) -> Vec<Vec<&T>> {
    let mut steps = Vec::new();
    for item in items {
        let step = step_of(item);
        steps.resize_with(steps.len().max(step), Vec::new);
        steps[step - 1].push(item);
    }
    steps
}

fn counted(tally: &Tally, nodes: &[&Node]) -> Rows {
    let (mut rows, mut places) = (Rows::default(), FxHashMap::default());
    for node in nodes {
        for (action, cell) in node.actions.iter().zip(tally.cells_of(node)).filter(|(_, cell)| cell.count > 0)
        {
            let rewards = cell.edges.iter().map(|edge| edge.reward_sum).sum();
            rows.push(State::Finite(node.state), action, cell.count as f64, rewards);
            for edge in cell.edges.iter().filter(|edge| edge.node != END) {
                let next = State::Finite(tally.nodes[edge.node as usize].state);
                let place = *places.entry(edge.node).or_insert_with(|| rows.push_next(next));
                rows.link(place, edge.count as f64);
            }
        }
    }
    rows
}

fn logged(samples: &[&Sample]) -> Rows {
    let mut rows = Rows::default();
    for sample in samples {
        rows.push(sample.state.clone(), sample.action, 1.0, sample.reward);
        if let Some(next) = &sample.next {
            let place = rows.push_next(next.clone());
            rows.link(place, 1.0);
        }
    }
    rows
}
