//! The order of a backward pass over the states that have been met.

use crate::experience::{END, Tally};

/// For each step, the nodes that the observed transitions can reach at that step.
pub(crate) fn reachable(tally: &Tally, horizon: usize) -> Vec<Vec<u32>> {
    let mut last_seen = vec![0; tally.nodes.len()];
    let mut layers = vec![tally.starts.clone()];
    for step in 2..=horizon {
        let mut layer = Vec::new();
        for &node in &layers[step - 2] {
            for edge in tally.cells_of(&tally.nodes[node as usize]).iter().flat_map(|cell| &cell.edges) {
                if edge.node != END && std::mem::replace(&mut last_seen[edge.node as usize], step) != step {
                    layer.push(edge.node);
                }
            }
        }
        if layer.is_empty() {
            break;
        }
        layers.push(layer);
    }
    layers
}

/// Keeps each node in the last of its layers only. In a game that always ends, a node then comes
/// before all that it leads to.
pub(crate) fn keep_last(layers: &mut [Vec<u32>], nodes: usize) {
    let mut seen = vec![false; nodes];
    for layer in layers.iter_mut().rev() {
        layer.retain(|&node| !std::mem::replace(&mut seen[node as usize], true));
    }
}

/// For each step, every node whose samples hold at that step.
pub(crate) fn all(tally: &Tally, horizon: usize) -> Vec<Vec<u32>> {
    if tally.pooled {
        return vec![(0..tally.nodes.len() as u32).collect(); horizon];
    }
    let mut layers = vec![Vec::new(); horizon];
    for (index, node) in (0..).zip(&tally.nodes) {
        if let Some(layer) = layers.get_mut(node.step as usize - 1) {
            layer.push(index);
        }
    }
    layers
}
