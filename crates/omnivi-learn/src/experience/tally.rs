//! Counts of what followed each state and joint action: a sufficient statistic for finite games.

use omnivi_env::{Actions, Game, Range, State};
use rustc_hash::FxHashMap;

use super::checked_actions;
use crate::{Error, Result};

/// The node of an edge that ends the game.
pub(crate) const END: u32 = u32::MAX;

/// Up to this many edges, a scan finds one sooner than a hash does.
const SCANNED_EDGES: usize = 4;

/// The most joint actions that are counted, some 8 GiB of them.
const MAX_CELLS: usize = 1 << 28;

/// States in the order they were met, with the outcomes of their joint actions.
///
/// The bound's proof relies on the order: cells are never renumbered, and edges stay as met.
#[derive(Clone)]
pub(crate) struct Tally {
    /// Whether one node serves a state at every step.
    pub(crate) pooled: bool,
    pub(crate) nodes: Vec<Node>,
    pub(crate) cells: Vec<Cell>,
    /// The nodes that episodes began in, in the order met. Each has its count in `Node::starts`.
    pub(crate) starts: Vec<u32>,
    /// The count of the cell that was sampled last.
    pub(crate) last_count: u64,
    node_index: FxHashMap<(u32, u64), u32>,
    /// The place of (cell, next state) among the edges, past the scanned ones.
    edge_index: FxHashMap<(u32, u64), u32>,
}

/// A state: at one step, unless the steps are pooled.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) state: u64,
    /// From 1 to the horizon plus 1, or 0 if pooled.
    pub(crate) step: u32,
    pub(crate) first_cell: u32,
    pub(crate) actions: Actions,
    pub(crate) starts: u64,
}

/// A joint action of a node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) count: u64,
    pub(crate) edges: Vec<Edge>,
}

/// The samples of a cell that led to one next state.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    state: u64,
    /// The next node, or [`END`].
    pub(crate) node: u32,
    pub(crate) count: u64,
    pub(crate) reward_sum: f64,
    pub(crate) reward_squares: f64,
    pub(crate) first_reward: f64,
    /// Whether a reward has differed from the first.
    pub(crate) reward_varies: bool,
}

/// Sums over the samples of a cell of the reward plus the next state's value.
pub(crate) struct Targets {
    /// For the lower and the upper next value.
    pub(crate) sum: Range,
    /// Of squares, for the middle next value.
    pub(crate) squares: f64,
}

impl Cell {
    /// `next_value` is never asked about [`END`], whose value is 0.
    #[inline]
    pub(crate) fn targets(&self, next_value: impl Fn(u32) -> Range) -> Targets {
        let (mut low, mut high, mut squares) = (0.0, 0.0, 0.0);
        for edge in &self.edges {
            let next = if edge.node == END { Range { low: 0.0, high: 0.0 } } else { next_value(edge.node) };
            let (middle, count) = ((next.low + next.high) / 2.0, edge.count as f64);
            low += edge.reward_sum + count * next.low;
            high += edge.reward_sum + count * next.high;
            squares += edge.reward_squares + middle * (2.0 * edge.reward_sum + count * middle);
        }
        Targets { sum: Range { low, high }, squares }
    }
}

impl Tally {
    pub(super) fn new(pooled: bool) -> Self {
        Self {
            pooled,
            nodes: Vec::new(),
            cells: Vec::new(),
            starts: Vec::new(),
            last_count: 0,
            node_index: FxHashMap::default(),
            edge_index: FxHashMap::default(),
        }
    }

    /// The node of `state` at `step`, if it has been met.
    pub(crate) fn find(&self, step: usize, state: u64) -> Option<u32> {
        self.node_index.get(&(if self.pooled { 0 } else { step as u32 }, state)).copied()
    }

    /// The cells of `node`, in row-major order.
    #[inline]
    pub(crate) fn cells_of(&self, node: &Node) -> &[Cell] {
        &self.cells[node.first_cell as usize..][..node.actions.joint()]
    }

    /// The mean of the start nodes' values, weighted by how often each was drawn.
    pub(crate) fn mean_over_starts(&self, value: impl Fn(u32) -> Range) -> Option<Range> {
        let (mut low, mut high, mut total) = (0.0, 0.0, 0.0);
        for &node in &self.starts {
            let (value, count) = (value(node), self.nodes[node as usize].starts as f64);
            (low, high, total) = (low + count * value.low, high + count * value.high, total + count);
        }
        (total > 0.0).then(|| Range { low: low / total, high: high / total })
    }

    #[inline]
    pub(super) fn begin(&mut self, game: &dyn Game, state: u64) -> Result<u32> {
        let node = self.intern(game, u32::from(!self.pooled), state)?;
        let starts = &mut self.nodes[node as usize].starts;
        if *starts == 0 {
            self.starts.push(node);
        }
        *starts += 1;
        Ok(node)
    }

    /// Counts one sample, and returns the next node.
    #[inline]
    pub(super) fn record(
        &mut self,
        game: &dyn Game,
        node: u32,
        action: usize,
        reward: f64,
        next: Option<u64>,
    ) -> Result<u32> {
        let Node { first_cell, step, .. } = self.nodes[node as usize];
        let cell = first_cell + action as u32;
        let place = match self.find_edge(cell, next) {
            Some(place) => place,
            None => {
                let step = if self.pooled { 0 } else { step + 1 };
                let node = next.map_or(Ok(END), |state| self.intern(game, step, state))?;
                self.push_edge(cell, node, reward)
            }
        };
        let cell = &mut self.cells[cell as usize];
        cell.count += 1;
        self.last_count = cell.count;
        let edge = &mut cell.edges[place];
        edge.count += 1;
        edge.reward_sum += reward;
        edge.reward_squares += reward * reward;
        edge.reward_varies |= reward != edge.first_reward;
        Ok(edge.node)
    }

    #[inline]
    fn find_edge(&self, cell: u32, next: Option<u64>) -> Option<usize> {
        let edges = &self.cells[cell as usize].edges;
        match next {
            None => edges.iter().position(|edge| edge.node == END),
            Some(state) if edges.len() <= SCANNED_EDGES => {
                edges.iter().position(|edge| edge.state == state && edge.node != END)
            }
            Some(state) => self.edge_index.get(&(cell, state)).map(|&place| place as usize),
        }
    }

    /// Adds an edge with no samples, and returns its place in the cell.
    pub(super) fn push_edge(&mut self, cell: u32, node: u32, first_reward: f64) -> usize {
        let state = self.nodes.get(node as usize).map_or(0, |node| node.state);
        let edges = &mut self.cells[cell as usize].edges;
        // Most cells only ever have one edge, and a first `push` would make room for four.
        edges.reserve_exact(usize::from(edges.is_empty()));
        edges.push(Edge {
            state,
            node,
            count: 0,
            reward_sum: 0.0,
            reward_squares: 0.0,
            first_reward,
            reward_varies: false,
        });
        if edges.len() > SCANNED_EDGES {
            let first = if edges.len() == SCANNED_EDGES + 1 { 0 } else { edges.len() - 1 };
            for (place, edge) in edges.iter().enumerate().skip(first).filter(|(_, edge)| edge.node != END) {
                self.edge_index.insert((cell, edge.state), place as u32);
            }
        }
        edges.len() - 1
    }

    #[inline]
    pub(super) fn intern(&mut self, game: &dyn Game, step: u32, state: u64) -> Result<u32> {
        match self.node_index.get(&(step, state)) {
            Some(&node) => Ok(node),
            None => self.push_node(game, step, state),
        }
    }

    fn push_node(&mut self, game: &dyn Game, step: u32, state: u64) -> Result<u32> {
        let actions = checked_actions(game, &State::Finite(state))?;
        let first_cell = self.cells.len();
        if actions.joint() > MAX_CELLS - first_cell {
            return Err(Error::Invalid(format!(
                "the {} states met so far have more joint actions than the limit, {MAX_CELLS}",
                self.nodes.len() + 1
            )));
        }
        self.cells.resize_with(first_cell + actions.joint(), Cell::default);
        let node = self.nodes.len() as u32;
        self.nodes.push(Node { state, step, first_cell: first_cell as u32, actions, starts: 0 });
        self.node_index.insert((step, state), node);
        Ok(node)
    }
}
