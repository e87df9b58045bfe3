//! The matrix game of one state: what to play, given bounds on Q or an estimate of it.

use omnivi_env::{Actions, JointAction, Player, Range};
use omnivi_matrix::{AnySolver, Cce, CceSolver, Matrix, Nash, NashSolver, Result, Selection};

use super::mix::Mix;

/// The stage game that a planner fills in, with the space to solve it in.
#[derive(Clone)]
pub(crate) struct Stage {
    /// The upper bound on Q, in row-major order.
    pub(crate) upper: Vec<f64>,
    /// The lower bound on Q.
    pub(crate) lower: Vec<f64>,
    /// φᵀΛ⁻¹φ of each joint action: the larger, the less is known of it.
    pub(crate) leverage: Vec<f64>,
    /// Room for a play that is not kept.
    pub(crate) spare: Mix,
    side: Option<Player>,
    widest: bool,
    solver: AnySolver,
    nash: Nash,
    cce: Cce,
    scratch: Vec<f64>,
    ties: Vec<JointAction>,
}

impl Stage {
    pub(crate) fn new(solver: AnySolver, side: Option<Player>, widest: bool) -> Self {
        Self {
            upper: Vec::new(),
            lower: Vec::new(),
            leverage: Vec::new(),
            spare: Mix::default(),
            side,
            widest,
            solver,
            nash: Nash::default(),
            cce: Cce::default(),
            scratch: Vec::new(),
            ties: Vec::new(),
        }
    }

    /// Sizes the three matrices for `actions`.
    #[inline]
    pub(crate) fn resize(&mut self, actions: Actions) {
        for matrix in [&mut self.upper, &mut self.lower, &mut self.leverage] {
            matrix.resize(actions.joint(), 0.0);
        }
    }

    /// Chooses the optimistic play, and returns the state's lower and upper value.
    ///
    /// With a `net`, the play is chosen in the game rounded to that spacing.
    pub(crate) fn optimistic(&mut self, actions: Actions, net: Option<f64>, play: &mut Mix) -> Result<Range> {
        match (self.side, net) {
            (Some(player), _) => return self.maximin(actions, player, play),
            (None, None) => self.find_cce(actions, play)?,
            (None, Some(spacing)) => {
                let round = |matrix: &mut Vec<f64>| {
                    let rounded = matrix.iter().map(|q| (q / spacing).trunc() * spacing).collect();
                    std::mem::replace(matrix, rounded)
                };
                let unrounded = (round(&mut self.upper), round(&mut self.lower));
                self.find_cce(actions, play)?;
                (self.upper, self.lower) = unrounded;
            }
        }
        Ok(Range { low: play.mean(actions, &self.lower), high: play.mean(actions, &self.upper) })
    }

    /// The equilibrium of the zero-sum game in `upper`.
    pub(crate) fn minimax(&mut self, actions: Actions) -> Result<&Nash> {
        self.solver.nash(Matrix::new(actions.rows, actions.columns, &self.upper)?, &mut self.nash)?;
        Ok(&self.nash)
    }

    /// Plays the equilibrium of the zero-sum game in `upper`, and returns its value.
    ///
    /// Saddle points that tie are played equally often, so that greedy play is not one fixed path.
    pub(crate) fn greedy(&mut self, actions: Actions, play: &mut Mix) -> Result<f64> {
        self.lower.clone_from(&self.upper);
        self.find_pure(actions, |_, _| (0.0, 0.0));
        if self.ties.is_empty() {
            let nash = self.minimax(actions)?;
            play.assign_product(nash.row(), nash.column());
            return Ok(nash.value());
        }
        play.assign(self.ties.iter().map(|&action| (action, 1.0)));
        Ok(self.upper[actions.index(self.ties[0])])
    }

    /// Self-play: a CCE of the game in which player 1 maximises `upper` and player 2 minimises `lower`.
    fn find_cce(&mut self, actions: Actions, play: &mut Mix) -> Result<()> {
        if self.widest {
            self.find_pure(actions, |stage, at| (stage.upper[at] - stage.lower[at], stage.leverage[at]));
            if !self.ties.is_empty() {
                // A mixture of CCEs is a CCE.
                play.assign(self.ties.iter().map(|&action| (action, 1.0)));
                return Ok(());
            }
        }
        self.scratch.clear();
        self.scratch.extend(self.lower.iter().map(|q| -q));
        let first = Matrix::new(actions.rows, actions.columns, &self.upper)?;
        let second = Matrix::new(actions.rows, actions.columns, &self.scratch)?;
        let widest = self.widest && self.solver.supports(Selection::Welfare);
        self.solver.cce(
            first,
            second,
            if widest { Selection::Welfare } else { Selection::Any },
            &mut self.cce,
        )?;
        play.assign(actions.iter().zip(self.cce.joint().iter().copied()));
        Ok(())
    }

    /// Lists in `ties` the pure CCEs of the highest `rank`.
    #[inline]
    fn find_pure(&mut self, actions: Actions, rank: impl Fn(&Self, usize) -> (f64, f64)) {
        let columns = actions.columns;
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.upper[..columns]);
        for row in self.upper.chunks_exact(columns).skip(1) {
            self.scratch.iter_mut().zip(row).for_each(|(best, &q)| *best = if q > *best { q } else { *best });
        }
        self.ties.clear();
        let mut best = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for row in 0..actions.rows {
            let first = row * columns;
            let least = self.lower[first..first + columns]
                .iter()
                .fold(f64::INFINITY, |least, &q| if q < least { q } else { least });
            for column in 0..columns {
                let at = first + column;
                if self.lower[at] == least && self.upper[at] == self.scratch[column] {
                    let rank = rank(self, at);
                    if rank > best {
                        best = rank;
                        self.ties.clear();
                    }
                    if rank == best {
                        self.ties.push(JointAction { row, column });
                    }
                }
            }
        }
    }

    /// Online: `player`'s equilibrium strategy in their optimistic bound. The other end of the
    /// interval is what that strategy is sure of in the pessimistic bound.
    fn maximin(&mut self, actions: Actions, player: Player, play: &mut Mix) -> Result<Range> {
        let (sign, hopeful, fearful) = match player {
            Player::One => (1.0, &self.upper, &self.lower),
            Player::Two => (-1.0, &self.lower, &self.upper),
        };
        self.solver.nash(Matrix::new(actions.rows, actions.columns, hopeful)?, &mut self.nash)?;
        let joint = |own: usize, other: usize| JointAction { row: other, column: other }.with(player, own);
        let at = |own, other| actions.index(joint(own, other));
        let (own_actions, replies) = (0..actions.of(player), 0..actions.of(player.other()));
        let value = self.nash.value();

        let strategy = &mut self.scratch;
        strategy.clear();
        if self.widest {
            // Of the pure strategies that are sure of the value, those that are least known.
            strategy.extend(own_actions.clone().map(|own| {
                let safe = replies.clone().all(|other| sign * hopeful[at(own, other)] >= sign * value);
                if safe { replies.clone().map(|other| self.leverage[at(own, other)]).sum() } else { 0.0 }
            }));
        }
        let most = strategy.iter().copied().fold(0.0, f64::max);
        if most > 0.0 {
            strategy.iter_mut().for_each(|weight| *weight = f64::from(*weight == most));
        } else {
            strategy.clear();
            strategy.extend_from_slice(strategy_of(&self.nash, player));
        }
        play.assign(strategy.iter().enumerate().map(|(own, &weight)| (joint(own, 0), weight)));

        let total: f64 = strategy.iter().sum();
        let against = |other| {
            own_actions.clone().map(|own| strategy[own] * sign * fearful[at(own, other)]).sum::<f64>()
        };
        let sure = sign * replies.map(against).fold(f64::INFINITY, f64::min) / total;
        Ok(Range { low: sure.min(value), high: sure.max(value) })
    }
}

/// The strategy of `player` in an equilibrium.
pub(crate) fn strategy_of(nash: &Nash, player: Player) -> &[f64] {
    match player {
        Player::One => nash.row(),
        Player::Two => nash.column(),
    }
}
