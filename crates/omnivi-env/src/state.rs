//! States, players and actions.

use std::fmt;
use std::sync::Arc;

/// A state, as the players see it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum State {
    /// One of finitely many states. The game chooses the numbering, which may have holes.
    Finite(u64),
    /// A point of a continuous space.
    Point(Arc<[f64]>),
}

impl State {
    /// The number of a finite state.
    #[inline]
    pub fn id(&self) -> Option<u64> {
        match self {
            Self::Finite(id) => Some(*id),
            Self::Point(_) => None,
        }
    }

    /// The coordinates of a continuous state.
    #[inline]
    pub fn point(&self) -> Option<&[f64]> {
        match self {
            Self::Finite(_) => None,
            Self::Point(point) => Some(point),
        }
    }
}

/// One of the two players.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Player {
    /// Owns the rows and maximises.
    One,
    /// Owns the columns and minimises.
    Two,
}

impl Player {
    /// The opponent.
    #[inline]
    pub fn other(self) -> Self {
        match self {
            Self::One => Self::Two,
            Self::Two => Self::One,
        }
    }

    /// 0 or 1.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self as usize
    }

    /// 1 or 2.
    pub fn number(self) -> u8 {
        match self {
            Self::One => 1,
            Self::Two => 2,
        }
    }
}

impl fmt::Display for Player {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "player {}", self.number())
    }
}

/// How many legal actions each player has in a state. A player with one is idle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Actions {
    /// Player 1's count.
    pub rows: usize,
    /// Player 2's count.
    pub columns: usize,
}

impl Actions {
    /// The counts in a state that is not of the game.
    pub const NONE: Self = Self { rows: 0, columns: 0 };

    /// The count of `player`.
    #[inline]
    pub fn of(self, player: Player) -> usize {
        match player {
            Player::One => self.rows,
            Player::Two => self.columns,
        }
    }

    /// The number of joint actions.
    #[inline]
    pub fn joint(self) -> usize {
        self.rows * self.columns
    }

    /// Whether both parts of `action` are legal.
    #[inline]
    pub fn contains(self, action: JointAction) -> bool {
        action.row < self.rows && action.column < self.columns
    }

    /// The place of `action` in row-major order.
    #[inline]
    pub fn index(self, action: JointAction) -> usize {
        action.row * self.columns + action.column
    }

    /// The joint action at `index` in row-major order.
    #[inline]
    pub fn at(self, index: usize) -> JointAction {
        JointAction { row: index / self.columns, column: index % self.columns }
    }

    /// Every joint action, in row-major order.
    pub fn iter(self) -> impl Iterator<Item = JointAction> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |column| JointAction { row, column }))
    }
}

/// One action of each player, as indices into their legal actions in the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JointAction {
    /// Player 1's action.
    pub row: usize,
    /// Player 2's action.
    pub column: usize,
}

impl JointAction {
    /// The action of `player`.
    #[inline]
    pub fn of(self, player: Player) -> usize {
        match player {
            Player::One => self.row,
            Player::Two => self.column,
        }
    }

    /// This joint action with the part of `player` replaced.
    #[inline]
    pub fn with(self, player: Player, action: usize) -> Self {
        match player {
            Player::One => Self { row: action, ..self },
            Player::Two => Self { column: action, ..self },
        }
    }
}
