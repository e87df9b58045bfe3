//! The cells of a few nodes, in the least room that keeps them quick to read.

use omnivi_env::Actions;

/// An offset of something that a node does not store.
const ABSENT: u32 = u32::MAX;

/// The cells of the nodes that one task expanded. Block 0 is empty, for nodes without cells.
#[derive(Clone, Default)]
pub(super) struct Block {
    rewards: Vec<f64>,
    pub(super) targets: Vec<u32>,
    weights: Vec<f64>,
    bounds: Vec<u32>,
}

/// Where a node's cells lie in its block.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) block: u32,
    rows: u32,
    columns: u32,
    pub(super) outcomes: u32,
    rewards: u32,
    targets: u32,
    weights: u32,
    bounds: u32,
    pub(super) lottery: bool,
}

impl Node {
    /// A node whose cells are not yet known.
    pub(super) fn bare(lottery: bool) -> Self {
        let (rewards, bounds) = (ABSENT, ABSENT);
        Self { block: 0, rows: 0, columns: 0, outcomes: 0, rewards, targets: 0, weights: 0, bounds, lottery }
    }

    #[inline]
    pub(super) fn actions(&self) -> Actions {
        Actions { rows: self.rows as usize, columns: self.columns as usize }
    }
}

/// A node's cells in row-major order.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub(crate) actions: Actions,
    pub(crate) lottery: bool,
    /// Each cell's mean reward; empty if all are 0.
    pub(crate) rewards: &'a [f64],
    /// The node that each outcome leads to.
    pub(crate) targets: &'a [u32],
    /// Each outcome's probability; empty if every cell has just one.
    pub(crate) weights: &'a [f64],
    /// Where each cell's outcomes begin, and where the last end; empty with `weights`.
    pub(crate) bounds: &'a [u32],
}

impl Cells<'_> {
    #[inline]
    pub(crate) fn reward(&self, cell: usize) -> f64 {
        self.rewards.get(cell).copied().unwrap_or(0.0)
    }

    /// Calls `visit` with the target and the probability of each outcome of `cell`.
    #[inline]
    pub(crate) fn outcomes(&self, cell: usize, mut visit: impl FnMut(u32, f64)) {
        if self.bounds.is_empty() {
            return visit(self.targets[cell], 1.0);
        }
        let span = self.bounds[cell] as usize..self.bounds[cell + 1] as usize;
        for (&target, &weight) in self.targets[span.clone()].iter().zip(&self.weights[span]) {
            visit(target, weight);
        }
    }

    /// The factor on the targets' values. A lottery takes no time.
    #[inline]
    pub(crate) fn discount(&self, discount: f64) -> f64 {
        if self.lottery { 1.0 } else { discount }
    }
}

impl Block {
    #[inline]
    pub(super) fn cells(&self, node: &Node) -> Cells<'_> {
        let (actions, outcomes) = (node.actions(), node.outcomes as usize);
        let certain = node.bounds == ABSENT;
        Cells {
            actions,
            lottery: node.lottery,
            rewards: match node.rewards {
                ABSENT => &[],
                first => &self.rewards[first as usize..][..actions.joint()],
            },
            targets: &self.targets[node.targets as usize..][..outcomes],
            weights: if certain { &[] } else { &self.weights[node.weights as usize..][..outcomes] },
            bounds: if certain { &[] } else { &self.bounds[node.bounds as usize..][..=actions.joint()] },
        }
    }

    /// Begins a node. Its cells follow, and then [`Block::close`].
    pub(super) fn open(&mut self, actions: Actions, lottery: bool) -> Node {
        Node {
            rows: actions.rows as u32,
            columns: actions.columns as u32,
            rewards: self.rewards.len() as u32,
            targets: self.targets.len() as u32,
            weights: self.weights.len() as u32,
            ..Node::bare(lottery)
        }
    }

    /// Adds a cell with one outcome.
    #[inline]
    pub(super) fn push_certain(&mut self, node: &Node, reward: f64, target: u32) {
        self.rewards.push(reward);
        self.targets.push(target);
        if node.bounds != ABSENT {
            self.weights.push(1.0);
            self.bounds.push(self.targets.len() as u32 - node.targets);
        }
    }

    /// Adds a cell with any outcomes.
    pub(super) fn push(&mut self, node: &mut Node, reward: f64, outcomes: &[(u32, f64)]) {
        if let [(target, _)] = outcomes {
            return self.push_certain(node, reward, *target);
        }
        if node.bounds == ABSENT {
            let earlier = self.targets.len() as u32 - node.targets;
            node.bounds = self.bounds.len() as u32;
            self.bounds.extend(0..=earlier);
            self.weights.extend((0..earlier).map(|_| 1.0));
        }
        self.rewards.push(reward);
        self.targets.extend(outcomes.iter().map(|outcome| outcome.0));
        self.weights.extend(outcomes.iter().map(|outcome| outcome.1));
        self.bounds.push(self.targets.len() as u32 - node.targets);
    }

    pub(super) fn close(&mut self, mut node: Node) -> Node {
        node.outcomes = self.targets.len() as u32 - node.targets;
        if self.rewards[node.rewards as usize..].iter().all(|&reward| reward == 0.0) {
            self.rewards.truncate(node.rewards as usize);
            node.rewards = ABSENT;
        }
        node
    }

    /// A copy with no spare room. This block is left empty, and keeps its memory.
    pub(super) fn take(&mut self) -> Self {
        let copy = self.clone();
        self.rewards.clear();
        self.targets.clear();
        self.weights.clear();
        self.bounds.clear();
        copy
    }

    /// The memory beyond a reward and a target for each cell.
    pub(super) fn extra_bytes(&self) -> usize {
        size_of::<Self>() + 12 * self.weights.len() + 4 * self.bounds.len()
    }
}
