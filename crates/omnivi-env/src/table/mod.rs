//! A game that is given by listing its outcomes.

mod arrange;
mod builder;
mod facts;
mod names;
mod numbers;
mod review;

use std::fmt;

pub use self::builder::{Row, TableBuilder};
use self::names::Names;
pub use self::review::{Review, RowPart};
use crate::model::pick;
use crate::{Actions, Game, GameInfo, JointAction, Model, Next, Outcome, Player, Rng, State};

/// The `next` of an entry that ends the game.
const END: u32 = u32::MAX;

/// The `step` of a page that serves every step without a page of its own.
const EVERY_STEP: u32 = 0;

/// A finite game held in memory, made by a [`TableBuilder`].
///
/// States are numbered from 0 in the order of their first rows, and so are a state's actions.
#[derive(Clone)]
pub struct Table {
    info: GameInfo,
    state_names: Names,
    action_names: Names,
    starts: Vec<(u64, f64)>,
    states: Vec<Layout>,
    /// For each state, the names of player 1's actions and then of player 2's.
    labels: Vec<u32>,
    /// For each state, its pages in order of step.
    pages: Vec<Page>,
    /// Where each cell's entries begin. A cell is a joint action on a page.
    cells: Vec<u32>,
    entries: Vec<Entry>,
    /// The step after which play stops, for want of rows.
    last_step: Option<usize>,
}

/// Where a state's parts lie.
#[derive(Clone, Copy)]
struct Layout {
    rows: u32,
    columns: u32,
    labels: u32,
    pages: (u32, u32),
}

/// A state's cells at one step. An empty cell falls back on the page for every step.
#[derive(Clone, Copy)]
struct Page {
    step: u32,
    cells: u32,
}

/// An outcome of positive probability.
#[derive(Clone, Copy)]
struct Entry {
    probability: f64,
    reward: f64,
    next: u32,
}

impl Table {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The state called `name`.
    pub fn state(&self, name: &str) -> Option<u64> {
        self.state_names.find(name).map(u64::from)
    }

    #[inline]
    fn layout(&self, state: u64) -> Option<&Layout> {
        self.states.get(usize::try_from(state).ok()?)
    }

    #[inline]
    fn pages_of(&self, layout: &Layout) -> &[Page] {
        &self.pages[layout.pages.0 as usize..layout.pages.1 as usize]
    }

    /// The entries of `count` cells in a row.
    #[inline]
    fn span(&self, cell: usize, count: usize) -> &[Entry] {
        &self.entries[self.cells[cell] as usize..self.cells[cell + count] as usize]
    }

    /// The entries of a joint action; none if the table has no rows for it at `step`.
    #[inline]
    fn cell(&self, step: usize, state: u64, action: JointAction) -> &[Entry] {
        let Some(layout) = self.layout(state).filter(|layout| layout.actions().contains(action)) else {
            return &[];
        };
        let on = |page: &Page| self.span(page.cells as usize + layout.actions().index(action), 1);
        let pages = self.pages_of(layout);
        if self.info.varies_by_step
            && let Ok(found) = pages.binary_search_by_key(&step, |page| page.step as usize)
            && !on(&pages[found]).is_empty()
        {
            return on(&pages[found]);
        }
        pages.first().filter(|page| page.step == EVERY_STEP).map_or(&[], on)
    }

    #[inline]
    fn outcome(&self, step: usize, entry: &Entry) -> Outcome {
        let ends = entry.next == END || self.last_step == Some(step);
        let next = if ends { Next::End } else { Next::State(entry.next.into()) };
        Outcome { probability: entry.probability, reward: entry.reward, next }
    }

    /// Names a joint action in a state, for an error.
    fn place(&self, state: u64, action: JointAction) -> String {
        let state = State::Finite(state);
        let one = self.action_name(&state, Player::One, action.row);
        let two = self.action_name(&state, Player::Two, action.column);
        format!("the actions (`{one}`, `{two}`) in state `{}`", self.state_name(&state))
    }
}

impl Layout {
    #[inline]
    fn actions(&self) -> Actions {
        Actions { rows: self.rows as usize, columns: self.columns as usize }
    }
}

impl Game for Table {
    fn info(&self) -> &GameInfo {
        &self.info
    }

    #[inline]
    fn actions(&self, state: &State) -> Actions {
        state.id().and_then(|id| self.layout(id)).map_or(Actions::NONE, Layout::actions)
    }

    fn state_name(&self, state: &State) -> String {
        match state.id().filter(|&id| self.layout(id).is_some()) {
            Some(id) => self.state_names.get(id as u32).into(),
            None => format!("{state:?}"),
        }
    }

    fn action_name(&self, state: &State, player: Player, action: usize) -> String {
        let layout = state.id().and_then(|id| self.layout(id));
        let Some(layout) = layout.filter(|layout| action < layout.actions().of(player)) else {
            return action.to_string();
        };
        let first = layout.labels + if player == Player::One { 0 } else { layout.rows };
        self.action_names.get(self.labels[first as usize + action]).into()
    }
}

impl Model for Table {
    fn starts(&self) -> Vec<(u64, f64)> {
        self.starts.clone()
    }

    fn outcomes(&self, step: usize, state: u64, action: JointAction, outcomes: &mut Vec<Outcome>) {
        outcomes.extend(self.cell(step, state, action).iter().map(|entry| self.outcome(step, entry)));
    }

    fn draw_outcome(
        &self,
        step: usize,
        state: u64,
        action: JointAction,
        rng: &mut Rng,
        _: &mut Vec<Outcome>,
    ) -> Option<Outcome> {
        pick(self.cell(step, state, action), rng, |entry| entry.probability)
            .map(|entry| self.outcome(step, entry))
    }

    fn numbered_states(&self) -> Option<u64> {
        Some(self.states.len() as u64)
    }

    fn listed_states(&self) -> u64 {
        if self.info.varies_by_step { 0 } else { self.states.len() as u64 }
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("info", &self.info)
            .field("states", &self.states.len())
            .finish_non_exhaustive()
    }
}
