//! All that a learner has seen, and its place in the current episode.

mod log;
mod merge;
mod saved;
mod tally;

use std::sync::Arc;

use omnivi_env::{Actions, Game, JointAction, Range, State, Transition};

pub(crate) use self::log::{Log, Sample};
pub(crate) use self::tally::{Cell, END, Node, Tally, Targets};
use crate::{Error, Result, Task};

/// The checked record of a learner's samples, from which the bound is computed.
///
/// With finitely many states it keeps counts, and does not grow with the episodes.
#[derive(Clone)]
pub struct Experience {
    game: Arc<dyn Game>,
    horizon: usize,
    rewards: Range,
    episodes: u64,
    position: Option<Position>,
    pub(crate) record: Record,
}

/// The samples, in the form that suits the state space.
#[derive(Clone)]
pub(crate) enum Record {
    Finite(Tally),
    Continuous(Log),
}

/// Where the current episode stands.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub(crate) step: usize,
    pub(crate) state: State,
    pub(crate) actions: Actions,
    /// The state's node in the tally; 0 with continuous states.
    pub(crate) node: u32,
}

impl Experience {
    /// An empty record, which pools the steps unless the game's dynamics depend on them.
    pub fn new(task: &Task) -> Self {
        Self::with_pooling(task, !task.game.info().varies_by_step)
    }

    pub(crate) fn with_pooling(task: &Task, pooled: bool) -> Self {
        let info = task.game.info();
        let record = if info.continuous {
            Record::Continuous(Log::new(pooled))
        } else {
            Record::Finite(Tally::new(pooled))
        };
        Self {
            game: task.game.clone(),
            horizon: task.horizon,
            rewards: info.rewards,
            episodes: 0,
            position: None,
            record,
        }
    }

    /// Starts an episode in `start`.
    #[inline]
    pub fn begin(&mut self, start: &State) -> Result<()> {
        let (node, actions) = match (&mut self.record, start) {
            (Record::Finite(tally), &State::Finite(id)) => {
                let node = tally.begin(&*self.game, id)?;
                (node, tally.nodes[node as usize].actions)
            }
            (Record::Continuous(log), State::Point(_)) => (0, log.begin(&*self.game, start)?),
            _ => return Err(wrong_kind(start)),
        };
        self.episodes += 1;
        self.position = Some(Position { step: 1, state: start.clone(), actions, node });
        Ok(())
    }

    /// Records one step. Returns whether the episode goes on.
    #[inline]
    pub fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let Some(here) = &mut self.position else { return Err(no_episode()) };
        if !here.actions.contains(action) || !self.rewards.contains(transition.reward) {
            return Err(bad_sample(&*self.game, here, action, transition.reward));
        }
        let (node, actions) = match (&mut self.record, &transition.next) {
            (Record::Finite(tally), next @ (None | Some(State::Finite(_)))) => {
                let next = next.as_ref().and_then(State::id);
                let node = tally.record(
                    &*self.game,
                    here.node,
                    here.actions.index(action),
                    transition.reward,
                    next,
                )?;
                (node, tally.nodes.get(node as usize).map(|node| node.actions))
            }
            (Record::Continuous(log), None | Some(State::Point(_))) => {
                (0, log.record(&*self.game, here, action, transition)?)
            }
            (_, Some(next)) => return Err(wrong_kind(next)),
        };
        match (&transition.next, actions) {
            (Some(next), Some(actions)) if here.step < self.horizon && !transition.truncated => {
                *here = Position { step: here.step + 1, state: next.clone(), actions, node };
            }
            _ => self.position = None,
        }
        Ok(self.position.is_some())
    }

    /// The number of episodes begun.
    pub fn episodes(&self) -> u64 {
        self.episodes
    }

    /// Each finite state met and how often it was played in, most often first.
    pub fn visits(&self) -> Vec<(u64, u64)> {
        let mut visits = std::collections::BTreeMap::<u64, u64>::new();
        if let Record::Finite(tally) = &self.record {
            for node in &tally.nodes {
                *visits.entry(node.state).or_default() +=
                    tally.cells_of(node).iter().map(|cell| cell.count).sum::<u64>();
            }
        }
        let mut visits: Vec<_> = visits.into_iter().collect();
        visits.sort_by_key(|&(state, count)| (std::cmp::Reverse(count), state));
        visits
    }

    /// What the game of the samples declares.
    pub(crate) fn info(&self) -> &omnivi_env::GameInfo {
        self.game.info()
    }

    #[inline]
    pub(crate) fn position(&self) -> Result<&Position> {
        self.position.as_ref().ok_or_else(no_episode)
    }

    /// The counts, if states are finite.
    #[inline]
    pub(crate) fn tally(&self) -> Option<&Tally> {
        match &self.record {
            Record::Finite(tally) => Some(tally),
            Record::Continuous(_) => None,
        }
    }
}

/// The legal actions of a state that the simulator returned.
pub(crate) fn checked_actions(game: &dyn Game, state: &State) -> Result<Actions> {
    if state.point().is_some_and(|point| point.iter().any(|x| !x.is_finite())) {
        return Err(Error::Invalid(format!("the state {state:?} has a coordinate that is not finite")));
    }
    let actions = game.actions(state);
    if actions.joint() == 0 {
        return Err(Error::Invalid(format!(
            "a player has no legal action in state `{}`; an idle player has one",
            game.state_name(state)
        )));
    }
    if game.info().turn_based && actions.rows > 1 && actions.columns > 1 {
        return Err(Error::Invalid(format!(
            "the game says that it is turn-based, but both players have a choice in state `{}`",
            game.state_name(state)
        )));
    }
    Ok(actions)
}

#[cold]
fn no_episode() -> Error {
    Error::Invalid("no episode is in play; call `begin` first".into())
}

#[cold]
fn wrong_kind(state: &State) -> Error {
    let declared = if state.id().is_some() { "continuous" } else { "finite" };
    Error::Invalid(format!("the game says that its states are {declared}, but it gave {state:?}"))
}

#[cold]
fn bad_sample(game: &dyn Game, here: &Position, action: JointAction, reward: f64) -> Error {
    let (Actions { rows, columns }, Range { low, high }) = (here.actions, game.info().rewards);
    let cause = if here.actions.contains(action) {
        format!("the reward {reward} is outside the game's declared range, {low} to {high}")
    } else {
        format!(
            "the actions ({}, {}) are not among the {rows}×{columns} legal ones",
            action.row, action.column
        )
    };
    Error::Invalid(format!("step {} in state `{}`: {cause}", here.step, game.state_name(&here.state)))
}
