//! Small games with all that a learner must cope with: action sets that differ by state, random
//! rewards outside [−1, 1], random starts, early endings and episodes that are cut short.

use std::sync::Arc;

use omnivi_env::{
    Actions, Features, Game, GameInfo, JointAction, Layout, OneHot, Player, Range, Result, Rng, Simulator,
    State, Transition,
};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Learner, Task};

use crate::{Sample, play};

pub(crate) const REWARD_SCALE: f64 = 7.0;

/// Who has a choice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Moves {
    Both,
    InTurn,
    /// In turn, but the game does not say so.
    InTurnUndeclared,
    OnlyPlayerOne,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Map {
    /// No features are given.
    Implicit,
    OneHot,
    Dense(usize),
    /// The block depends on the state and the actions, and so do the values.
    Blocks,
    Crossed,
}

#[derive(Clone, Debug)]
pub(crate) struct Toy {
    info: GameInfo,
    /// With none, the states are the points of [0, 1).
    states: Option<usize>,
    moves: Moves,
    map: Map,
    pub(crate) side: Option<Player>,
    here: State,
}

impl Toy {
    pub(crate) fn new(states: Option<usize>, moves: Moves, map: Map, side: Option<Player>) -> Self {
        let mut info = GameInfo::new("toy", Range { low: -REWARD_SCALE, high: 0.9 * REWARD_SCALE });
        info.continuous = states.is_none();
        info.turn_based = matches!(moves, Moves::InTurn | Moves::OnlyPlayerOne);
        // The paper never pools the steps, even where it could.
        info.varies_by_step = false;
        Self { info, states, moves, map, side, here: State::Finite(0) }
    }

    /// Each algorithm with each kind of features and states.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let maps = [Map::Implicit, Map::OneHot, Map::Dense(5), Map::Blocks, Map::Crossed];
        let spaces = maps.map(|map| (Some(6), map)).into_iter().chain((2..5).map(move |i| (None, maps[i])));
        spaces.flat_map(|(states, map)| {
            let sides = move |moves| crate::SIDES.map(|side| Self::new(states, moves, map, side));
            [Moves::Both, Moves::InTurn].into_iter().flat_map(sides)
        })
    }

    /// The features, spelled out even where the learner is given none.
    pub(crate) fn features(&self) -> Arc<dyn Features> {
        match self.map {
            Map::Implicit | Map::OneHot => {
                Arc::new(OneHot::new(self, &(0..self.states.unwrap() as u64).collect::<Vec<_>>()))
            }
            _ => Arc::new(self.clone()),
        }
    }

    pub(crate) fn task(&self, horizon: usize) -> Task {
        let mut game = self.clone();
        game.info.joint_actions = Some(self.features().layout().dimension() as u64);
        let task = Task::new(Arc::new(game), horizon).unwrap();
        let task = if self.map == Map::Implicit { task } else { task.with_features(self.features()) };
        self.side.into_iter().fold(task, Task::online)
    }

    /// Plays one episode. Online the opponent plays uniformly.
    pub(crate) fn play(
        &self,
        learner: &mut Paper,
        rng: &mut Rng,
        look: impl FnMut(&Paper, usize, &State),
    ) -> Vec<Sample> {
        let opponent =
            |_, state: &State, action: JointAction, rng: &mut Rng| match self.side.map(Player::other) {
                Some(other) => action.with(other, rng.below(self.actions(state).of(other))),
                None => action,
            };
        play(learner, &mut self.clone(), rng, opponent, look)
    }

    /// The strategy of the learner's answer in `state`.
    pub(crate) fn answer(&self, learner: &Paper, step: usize, state: &State, player: Player) -> Vec<f64> {
        let mut strategy = vec![0.0; self.actions(state).of(player)];
        learner.policy().unwrap().strategy(step, state, player, &mut strategy).unwrap();
        strategy
    }

    /// The state at `place` in [0, 1).
    pub(crate) fn state(&self, place: f64) -> State {
        self.states.map_or(State::Point([place].into()), |count| State::Finite((place * count as f64) as u64))
    }

    fn place(&self, state: &State) -> f64 {
        state
            .id()
            .map_or_else(|| state.point().unwrap()[0], |id| (id as f64 + 0.5) / self.states.unwrap() as f64)
    }

    /// A number in [−1, 1] that looks random.
    fn wave(&self, state: &State, action: JointAction, index: usize) -> f64 {
        let phase = (1 + action.row * 3 + action.column) as f64 * (1.3 + index as f64).powf(1.7);
        (self.place(state) * (5.0 + index as f64) + phase).sin()
    }
}

impl Game for Toy {
    fn info(&self) -> &GameInfo {
        &self.info
    }

    fn actions(&self, state: &State) -> Actions {
        let kind = (self.place(state) * 3.0) as usize;
        let (rows, columns) = match self.moves {
            Moves::Both => [(3, 2), (2, 3), (1, 2)][kind],
            Moves::InTurn | Moves::InTurnUndeclared => [(3, 1), (1, 3), (2, 1)][kind],
            Moves::OnlyPlayerOne => [(3, 1), (2, 1), (3, 1)][kind],
        };
        Actions { rows, columns }
    }
}

impl Simulator for Toy {
    fn reset(&mut self, rng: &mut Rng) -> Result<State> {
        self.here = self.state(rng.uniform());
        Ok(self.here.clone())
    }

    fn step(&mut self, action: JointAction, rng: &mut Rng) -> Result<Transition> {
        let reward = REWARD_SCALE * (0.8 * self.wave(&self.here, action, 0) + 0.1 * rng.uniform());
        self.here = self.state((1.0 + self.wave(&self.here, action, 1) + 0.6 * rng.uniform()).fract());
        Ok(match rng.below(16) {
            0 => Transition::new(reward, None),
            1 => Transition::truncated(reward, self.here.clone()),
            _ => Transition::new(reward, Some(self.here.clone())),
        })
    }
}

impl Features for Toy {
    fn layout(&self) -> Layout {
        match self.map {
            Map::Dense(dimension) => Layout::dense(dimension),
            Map::Blocks => Layout::new(3, 4),
            _ => Layout::new(9, 2),
        }
    }

    fn norm_bound(&self) -> f64 {
        (self.layout().block_size() as f64).sqrt()
    }

    fn write(&self, state: &State, action: JointAction, values: &mut [f64]) -> Result<usize> {
        let shown = if self.is_crossed() { JointAction { row: 0, column: 0 } } else { action };
        values.iter_mut().enumerate().for_each(|(index, value)| *value = self.wave(state, shown, index));
        Ok(match self.map {
            Map::Dense(_) => 0,
            Map::Blocks => (action.row + (self.place(state) * 5.0) as usize) % 3,
            _ => action.row * 3 + action.column,
        })
    }

    fn is_crossed(&self) -> bool {
        self.map == Map::Crossed
    }
}
