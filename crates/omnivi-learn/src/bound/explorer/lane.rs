//! The explorer's plans for the states it has met.

use omnivi_env::{JointAction, Player, Range, Rng, TablePolicy};

use crate::experience::Tally;

/// The plans for one game: the whole game, or the one that is left when a player's policy is fixed.
pub(super) struct Lane {
    /// The player who follows the audited policy.
    pub(super) fixed: Option<Player>,
    pub(super) plans: Vec<Plan>,
    /// For each node, the steps that have a plan.
    places: Vec<Places>,
}

/// What is known of a node at a step, and what to play there.
pub(super) struct Plan {
    pub(super) step: usize,
    pub(super) node: u32,
    pub(super) value: Range,
    /// Joint actions with their probabilities. Never empty.
    pub(super) moves: Vec<(JointAction, f64)>,
}

/// Places in `Lane::plans` for a run of steps, with [`NOWHERE`] in the holes.
#[derive(Clone, Default)]
struct Places {
    first_step: usize,
    places: Vec<u32>,
}

const NOWHERE: u32 = u32::MAX;

impl Lane {
    pub(super) fn new(fixed: Option<Player>) -> Self {
        Self { fixed, plans: Vec::new(), places: Vec::new() }
    }

    #[inline]
    pub(super) fn get(&self, step: usize, node: u32) -> Option<&Plan> {
        let Places { first_step, places } = self.places.get(node as usize)?;
        self.plans.get(*places.get(step.wrapping_sub(*first_step))? as usize)
    }

    /// Sets the plan of `node` at `step`.
    pub(super) fn set(&mut self, step: usize, node: u32, value: Range, moves: &[(JointAction, f64)]) {
        self.places.resize_with(self.places.len().max(node as usize + 1), Places::default);
        let Places { first_step, places } = &mut self.places[node as usize];
        if places.is_empty() {
            *first_step = step;
        } else if step < *first_step {
            places.splice(0..0, std::iter::repeat_n(NOWHERE, *first_step - step));
            *first_step = step;
        }
        places.resize(places.len().max(step - *first_step + 1), NOWHERE);
        let place = &mut places[step - *first_step];
        if let Some(plan) = self.plans.get_mut(*place as usize) {
            plan.value = value;
            moves.clone_into(&mut plan.moves);
        } else {
            *place = self.plans.len() as u32;
            self.plans.push(Plan { step, node, value, moves: moves.to_vec() });
        }
    }

    /// How each player plays, or online how `side` does.
    pub(super) fn marginals(&self, tally: &Tally, side: Option<Player>) -> TablePolicy {
        let mut table = TablePolicy::default();
        for player in [Player::One, Player::Two].into_iter().filter(|player| side != Some(player.other())) {
            for plan in &self.plans {
                let node = &tally.nodes[plan.node as usize];
                let mut strategy = vec![0.0; node.actions.of(player)];
                plan.moves
                    .iter()
                    .for_each(|&(action, probability)| strategy[action.of(player)] += probability);
                table.insert(Some(plan.step), node.state, player, &strategy);
            }
        }
        table
    }
}

impl Plan {
    #[inline]
    pub(super) fn draw(&self, rng: &mut Rng) -> JointAction {
        let (last, others) = self.moves.split_last().expect("a plan has a move");
        let mut left = if others.is_empty() { 0.0 } else { rng.uniform() };
        let drawn = others.iter().find(|(_, probability)| {
            left -= probability;
            left < 0.0
        });
        drawn.unwrap_or(last).0
    }
}
