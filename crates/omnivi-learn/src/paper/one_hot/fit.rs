//! From the counts of a state to its Q, σ and V.

use omnivi_env::State;

use super::{OneHot, cells};
use crate::Result;
use crate::experience::Node;
use crate::paper::Values;
use crate::paper::parameters::Parameters;
use crate::paper::stage::{tables, values};

/// The new V and σ of some places, in their order.
#[derive(Default)]
pub(super) struct Solved {
    pub(super) values: Vec<Values>,
    pub(super) joint: Vec<f64>,
}

impl OneHot {
    /// Gives each place its σ by the rounded Q, and its V by the unrounded one.
    pub(super) fn solve(&self, step: usize, places: &[u32], solved: &mut Solved) -> Result<()> {
        solved.values.clear();
        solved.joint.clear();
        self.rule.with_stage(|stage| {
            let mut q = std::mem::take(&mut stage.q);
            for node in places.iter().map(|&place| &self.tally().nodes[place as usize]) {
                self.fit(node, &mut q);
                let (first, count) = (solved.joint.len(), node.actions.joint());
                let [unrounded, rounded] = q.each_ref().map(|q| tables(q, count, &(0..count)));
                solved.joint.resize(first + count, 0.0);
                let joint = &mut solved.joint[first..];
                self.rule.decide(stage, (step, &State::Finite(node.state), node.actions), rounded, joint)?;
                solved.values.push(values(joint, unrounded));
            }
            stage.q = q;
            Ok(())
        })
    }

    /// Writes the Q values of `node` for one bound after the other: unrounded, and at a point of the net.
    pub(super) fn fit(&self, node: &Node, q: &mut [Vec<f64>; 2]) {
        let Parameters { net, reward_scale, .. } = self.parameters;
        let (count, [weights, rounded]) = (node.actions.joint(), &mut *q);

        // w = Σ(r + V(x′))/(1 + n), which is 0 without samples.
        weights.clear();
        weights.resize(self.rule.signs.len() * count, 0.0);
        for (index, cell) in self.tally().cells_of(node).iter().enumerate().filter(|(_, cell)| cell.count > 0)
        {
            let (mut rewards, mut sums) = (0.0, [0.0; 2]);
            for edge in &cell.edges {
                let next = self.places.get(edge.node as usize).map_or([0.0; 2], |next| next.values);
                rewards += edge.reward_sum;
                sums = [0, 1].map(|side| sums[side] + edge.count as f64 * next[side]);
            }
            let fitted = sums.map(|sum| (rewards / reward_scale + sum) / (1.0 + cell.count as f64));
            weights[index] = fitted[0];
            if let Some(lower) = weights.get_mut(count + index) {
                *lower = fitted[1];
            }
        }
        rounded.clone_from(weights);
        net.inspect(|net| net.round_weights(rounded));

        for (q, bonuses) in q.iter_mut().zip(&self.bonuses) {
            for (q, &sign) in q.chunks_exact_mut(count).zip(self.rule.signs) {
                q.iter_mut()
                    .zip(&bonuses[cells(node)])
                    .for_each(|(q, &bonus)| *q = self.rule.q(*q, sign, bonus));
            }
        }
    }

    /// Works out the bonuses of `cell` from its entry of A = β²Λ⁻¹.
    pub(super) fn set_bonus(&mut self, cell: usize) {
        let Parameters { beta, net, .. } = self.parameters;
        let entry = beta * beta / (1.0 + self.tally().cells[cell].count as f64);
        self.bonuses[0][cell] = entry.sqrt();
        self.bonuses[1][cell] = net.map_or(entry, |net| net.round_entry(entry)).sqrt();
    }
}
