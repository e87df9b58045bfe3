//! What the samples of one joint action say about it, and how δ is shared among them all.

use libm::{log, log1p};
use omnivi_env::{Player, Range};

use super::attack::{most_gain, sign};
use super::ball::Ball;
use super::rounding;
use crate::Task;
use crate::experience::{Cell, END, Tally};

/// Starts, outcomes, next states and mean rewards each have one part of δ in 8.
const PARTS: f64 = 8.0;

/// A deterministic game has the other half, as it pays no more than this level.
const DETERMINISTIC_PARTS: f64 = 4.0;

/// Cell j has 1/(24 j) of a part. Cells are numbered in 32 bits, and Σ 1/j ≤ 1 + 32 ln 2 < 24.
const HARMONIC: f64 = 24.0;

/// The bets on a mean reward are 2⁻¹ to 2⁻²⁴, either way.
const BETS: i32 = 24;

/// The confidence sets of a tally's cells, each computed when its count has changed.
pub(super) struct Confidence {
    /// ln(1 / one part of δ).
    level: f64,
    deterministic: bool,
    sets: Vec<Set>,
}

/// The dynamics that one cell may have.
#[derive(Clone, Copy)]
pub(super) struct Set {
    count: u64,
    /// Of pairs of a reward and a next state; of next states alone if there is a `mean_reward`.
    ball: Ball,
    mean_reward: Option<Range>,
}

/// What bounds the gain of an attacker at one step.
#[derive(Clone, Copy)]
pub(super) struct Ceilings {
    attacker: Player,
    pub(super) now: f64,
    pub(super) later: f64,
}

impl Confidence {
    /// `deterministic` is [`is_deterministic`] of the tally.
    pub(super) fn new(delta: f64, deterministic: bool) -> Self {
        Self { level: log(PARTS) - log(delta), deterministic, sets: Vec::new() }
    }

    /// Bounds the mean gain over the start states, given a bound for each node.
    pub(super) fn start_gain(&self, tally: &Tally, ceiling: f64, gain: impl Fn(u32) -> f64) -> f64 {
        let starts = tally.starts.iter().map(|&node| (tally.nodes[node as usize].starts, gain(node)));
        Ball::around(starts.clone().map(|(count, _)| count), self.level).largest_mean(starts, ceiling)
    }

    /// The set of the tally's cell number `index`, in a game whose rewards are in `rewards`.
    #[inline]
    pub(super) fn set(&mut self, index: usize, cell: &Cell, rewards: Range) -> &Set {
        if self.sets.len() <= index {
            self.sets.resize(index + 1, Set { count: 0, ball: Ball::ALL, mean_reward: None });
        }
        if self.sets[index].count != cell.count {
            self.sets[index] = self.compute(index, cell, rewards);
        }
        &self.sets[index]
    }

    fn compute(&self, index: usize, cell: &Cell, rewards: Range) -> Set {
        let count = cell.count;
        if self.deterministic && has_one_outcome(cell) {
            // Lemma 2, which needs no share for each cell.
            return Set {
                count,
                ball: Ball::spending(self.level - log(DETERMINISTIC_PARTS), count - 1),
                mean_reward: None,
            };
        }
        let level = self.level + log(HARMONIC * (index + 1) as f64);
        let noisy = cell.edges.iter().any(|edge| edge.reward_varies);
        Set {
            count,
            ball: Ball::around(cell.edges.iter().map(|edge| edge.count), level),
            mean_reward: noisy.then(|| mean_reward(cell, rewards, level)),
        }
    }
}

impl Set {
    /// Bounds the gain from `cell`, given `later`, a bound on the gain from each next node.
    #[inline]
    pub(super) fn gain(&self, cell: &Cell, ceilings: Ceilings, later: impl Fn(u32) -> f64) -> f64 {
        let later = |node| if node == END { 0.0 } else { later(node) };
        let Some(mean_reward) = self.mean_reward else {
            let sign = sign(ceilings.attacker);
            let outcomes =
                cell.edges.iter().map(|edge| (edge.count, sign * edge.first_reward + later(edge.node)));
            return self.ball.largest_mean(outcomes, ceilings.now);
        };
        let next = cell.edges.iter().map(|edge| (edge.count, later(edge.node)));
        let gain = most_gain(ceilings.attacker, mean_reward) + self.ball.largest_mean(next, ceilings.later);
        gain.next_up().min(ceilings.now)
    }
}

impl Ceilings {
    pub(super) fn new(task: &Task, attacker: Player, step: usize) -> Self {
        let ceiling = |step| most_gain(attacker, task.returns_from(step));
        Self { attacker, now: ceiling(step), later: ceiling(step + 1) }
    }
}

/// Whether no joint action has shown two outcomes.
pub(super) fn is_deterministic(tally: &Tally) -> bool {
    tally.cells.iter().all(has_one_outcome)
}

fn has_one_outcome(cell: &Cell) -> bool {
    cell.edges.len() <= 1 && cell.edges.iter().all(|edge| !edge.reward_varies)
}

/// Lemma 3: an interval that ever misses the mean reward with probability at most exp(−`level`).
fn mean_reward(cell: &Cell, rewards: Range, level: f64) -> Range {
    let (n, width, magnitude) = (cell.count as f64, rewards.width(), rewards.magnitude());
    let mean = cell.edges.iter().map(|edge| edge.reward_sum).sum::<f64>() / n;
    let square = cell.edges.iter().map(|edge| edge.reward_squares).sum::<f64>() / n;
    // The sums were added up one sample at a time.
    let error = rounding(cell.count as usize, magnitude);
    let variance = (square - mean * mean + error * magnitude + f64::MIN_POSITIVE) / width / width;
    let variance = if (0.0..0.25).contains(&variance) { variance } else { 0.25 };
    let level = level + log(f64::from(2 * BETS));
    let mut least = f64::INFINITY;
    let mut bet = 1.0;
    for _ in 0..BETS {
        bet /= 2.0;
        let psi = -log1p(-bet) - bet + rounding(0, bet);
        let radius = (level / n + psi * variance) / (bet - psi);
        if radius > least {
            break;
        }
        least = radius;
    }
    let radius = least * width + error;
    Range { low: rewards.clip(mean - radius), high: rewards.clip(mean + radius) }
}
