//! Backing up one state: its interval, and the joint actions that keep it wide.

use std::sync::Arc;

use omnivi_env::{JointAction, Player, Policy, Range, State};
use omnivi_matrix::{AnySolver, Matrix, Nash, NashSolver};

use super::lane::Lane;
use crate::bound::attack::{best_response, most_gain, read_strategy, sign};
use crate::bound::confidence::{Ceilings, Confidence};
use crate::experience::{Node, Tally};
use crate::{Result, Task};

/// The cost of a backup beyond its cells and outcomes, in the same unit.
const OVERHEAD: usize = 8;

const PLAYERS: [Player; 2] = [Player::One, Player::Two];

pub(super) struct Planner {
    pub(super) task: Task,
    pub(super) delta: f64,
    pub(super) solver: AnySolver,
    /// The policy that is audited.
    pub(super) policy: Option<Arc<dyn Policy>>,
    /// Whether the game looked deterministic at the last sweep.
    pub(super) deterministic: bool,
    confidence: Confidence,
    nash: Nash,
    /// The payoffs that each player may hope for: the upper bounds, then the lower.
    hopes: [Vec<f64>; 2],
    /// Each player's strategy in the game of their hopes.
    strategies: [Vec<f64>; 2],
    moves: Vec<(JointAction, f64)>,
}

impl Planner {
    pub(super) fn new(task: Task, delta: f64, solver: AnySolver, policy: Option<Arc<dyn Policy>>) -> Self {
        Self {
            task,
            delta,
            solver,
            policy,
            deterministic: true,
            confidence: Confidence::new(delta, true),
            nash: Nash::new(),
            hopes: Default::default(),
            strategies: Default::default(),
            moves: Vec::new(),
        }
    }

    /// Starts the confidence sets afresh, for a game that does or does not look deterministic.
    pub(super) fn assume(&mut self, deterministic: bool) {
        self.deterministic = deterministic;
        self.confidence = Confidence::new(self.delta, deterministic);
    }

    /// The bound on the gain of `attacker` in a whole episode, by the plans as they stand.
    pub(super) fn start_gain(&self, tally: &Tally, lane: &Lane, attacker: Player) -> f64 {
        let ceiling = Ceilings::new(&self.task, attacker, 1).now;
        self.confidence.start_gain(tally, ceiling, |node| planned_gain(lane, attacker, 1, node, ceiling))
    }

    /// Plans `index` at `step` from the plans of the next step. Returns the work that it took.
    pub(super) fn back_up(&mut self, tally: &Tally, lane: &mut Lane, step: usize, index: u32) -> Result<i64> {
        let node = &tally.nodes[index as usize];
        let cells = tally.cells_of(node);
        let rewards = self.task.game.info().rewards;
        for (player, hopes) in PLAYERS.into_iter().zip(&mut self.hopes) {
            let ceilings = Ceilings::new(&self.task, player, step);
            let later = |next| planned_gain(lane, player, step + 1, next, ceilings.later);
            hopes.clear();
            hopes.extend((node.first_cell as usize..).zip(cells).map(|(place, cell)| {
                sign(player) * self.confidence.set(place, cell, rewards).gain(cell, ceilings, later)
            }));
        }
        let value = match lane.fixed.zip(self.policy.clone()) {
            Some((fixed, policy)) => self.respond(&*policy, fixed, step, node)?,
            None => self.solve(step, node)?,
        };
        self.choose_moves(node);
        lane.set(step, index, value, &self.moves);
        let outcomes: usize = cells.iter().map(|cell| cell.edges.len().saturating_sub(1)).sum();
        Ok((OVERHEAD + cells.len() + 4 * outcomes) as i64)
    }

    /// Each player takes their minimax strategy in the game of their hopes.
    fn solve(&mut self, step: usize, node: &Node) -> Result<Range> {
        let mut values = [0.0; 2];
        for (side, value) in values.iter_mut().enumerate() {
            Matrix::new(node.actions.rows, node.actions.columns, &self.hopes[side])
                .and_then(|game| self.solver.nash(game, &mut self.nash))
                .map_err(|error| self.task.failure(step, &State::Finite(node.state), error))?;
            *value = self.nash.value();
            if side == 0 { self.nash.row() } else { self.nash.column() }
                .clone_into(&mut self.strategies[side]);
        }
        Ok(Range { low: values[1], high: values[0] })
    }

    /// The `fixed` player follows `policy`, and the other takes the best response that they hope for.
    fn respond(&mut self, policy: &dyn Policy, fixed: Player, step: usize, node: &Node) -> Result<Range> {
        let (free, actions) = (fixed.other(), node.actions);
        let own = usize::from(free == Player::Two);
        let strategy = &mut self.strategies[1 - own];
        read_strategy(&self.task, policy, step, &State::Finite(node.state), fixed, actions, strategy)?;
        let responses = self.hopes.each_ref().map(|hopes| best_response(free, actions, hopes, strategy));
        self.strategies[own].clear();
        self.strategies[own]
            .extend((0..actions.of(free)).map(|action| f64::from(action == responses[own].0)));
        Ok(Range { low: sign(free) * responses[1].1, high: sign(free) * responses[0].1 })
    }

    /// The state's width is at most the mean width of the cells under the two hopeful strategies, so
    /// each cell is played in proportion to its part of that mean. Online, our strategy is played as it is.
    fn choose_moves(&mut self, node: &Node) {
        let ([upper, lower], [rows, columns]) = (&self.hopes, &self.strategies);
        self.moves.clear();
        if let Some(side) = self.task.side {
            let strategy = if side == Player::One { rows } else { columns };
            let idle = JointAction { row: 0, column: 0 };
            self.moves.extend(strategy.iter().enumerate().map(|(action, &p)| (idle.with(side, action), p)));
        } else {
            let unit = self.task.returns_from(1).width().max(f64::MIN_POSITIVE);
            self.moves.extend(node.actions.iter().zip(upper.iter().zip(lower)).map(
                |(action, (high, low))| {
                    (
                        action,
                        rows[action.row] * columns[action.column] * ((high - low) / unit).max(f64::EPSILON),
                    )
                },
            ));
        }
        self.moves.retain(|&(_, weight)| weight > 0.0);
        let total: f64 = self.moves.iter().map(|&(_, weight)| weight).sum();
        self.moves.iter_mut().for_each(|(_, weight)| *weight /= total);
    }
}

/// The bound on the gain of `player` in the plan of `node` at `step`, or `ceiling` where there is none.
#[inline]
fn planned_gain(lane: &Lane, player: Player, step: usize, node: u32, ceiling: f64) -> f64 {
    lane.get(step, node).map_or(ceiling, |plan| most_gain(player, plan.value))
}
