//! Asking a policy for a strategy, and checking its answer.

use omnivi_env::{Player, Policy};

use crate::graph::Graph;
use crate::stage::Strategies;
use crate::{Error, Result};

/// Probabilities whose sum is this close to 1 are scaled to it; others are a fault of the policy.
const SUM_TOLERANCE: f64 = 1e-6;

/// Fills `strategy` with what `policy` has `player` do at `node`, and says if the policy knows it.
#[inline]
pub(crate) fn ask(
    graph: &Graph,
    policy: &dyn Policy,
    step: Option<usize>,
    node: u32,
    player: Player,
    strategy: &mut Vec<f64>,
) -> Result<bool> {
    strategy.clear();
    strategy.resize(graph.actions(node).of(player), 0.0);
    if let [idle] = &mut strategy[..] {
        *idle = 1.0;
        return Ok(true);
    }
    let known = policy.strategy(step.unwrap_or(1), &graph.model.shown(graph.id(node)), player, strategy)?;
    let (total, least) = strategy.iter().fold((0.0, 0.0), |(sum, least), &p| (sum + p, p.min(least)));
    if !((total - 1.0).abs() <= SUM_TOLERANCE && least >= -1e-12) {
        return Err(Error::Invalid(format!(
            "the policy gives {player} in {} the probabilities {strategy:?}; they must be at least 0 and sum to 1",
            graph.place(step, node)
        )));
    }
    if total != 1.0 || least < 0.0 {
        strategy.iter_mut().for_each(|probability| *probability = probability.max(0.0) / total);
    }
    Ok(known)
}

/// The strategies at each of `nodes`, from `ask`. A player whom it skips is left without any.
pub(crate) fn gather(
    graph: &Graph,
    nodes: &[u32],
    ask: impl Fn(u32, Player, &mut Vec<f64>) -> Result<()>,
) -> Result<Strategies> {
    let mut strategies = Strategies::with_room(nodes.iter().map(|&node| graph.actions(node)));
    let mut both = [Vec::new(), Vec::new()];
    for &node in nodes {
        for (player, strategy) in [Player::One, Player::Two].into_iter().zip(&mut both) {
            strategy.resize(graph.actions(node).of(player), 0.0);
            ask(node, player, strategy)?;
        }
        strategies.push(&both[0], &both[1]);
    }
    Ok(strategies)
}

/// Gives a stored `strategy` as a policy's answer, or uniform play if there is none.
pub(crate) fn answer(
    count: Option<usize>,
    player: Player,
    probabilities: &mut [f64],
    fill: impl FnOnce(&mut [f64]),
) -> omnivi_env::Result<bool> {
    match count {
        None => probabilities.fill(1.0 / probabilities.len() as f64),
        Some(count) if count == probabilities.len() => fill(probabilities),
        Some(count) => {
            return Err(omnivi_env::Error::Invalid(format!(
                "the policy is for another game: it has {count} actions for {player}, and the game has {}",
                probabilities.len()
            )));
        }
    }
    Ok(count.is_some())
}
