//! Random matrix games to time solvers on, and HiGHS as a peer.

use omnivi_env::Rng;
use omnivi_matrix::{AnySolver, Matrix};

use crate::Result;

/// Square games of one size, one after another in memory.
#[derive(Clone)]
pub struct Games {
    /// The actions of each player.
    pub size: usize,
    /// Every payoff, game by game and row by row.
    pub payoffs: Vec<f64>,
}

impl Games {
    /// `count` games with independent payoffs from [−1, 1).
    pub fn uniform(size: usize, count: usize, rng: &mut Rng) -> Self {
        Self { size, payoffs: (0..size * size * count).map(|_| 2.0 * rng.uniform() - 1.0).collect() }
    }

    /// These games times `factor`, with noise from [−`noise`, `noise`) added to each payoff.
    pub fn changed(&self, factor: f64, noise: f64, rng: &mut Rng) -> Self {
        let change = |payoff: &f64| factor * payoff + noise * (2.0 * rng.uniform() - 1.0);
        Self { size: self.size, payoffs: self.payoffs.iter().map(change).collect() }
    }

    /// The first `count` games.
    pub fn take(&self, count: usize) -> Self {
        Self { size: self.size, payoffs: self.payoffs[..self.size * self.size * count].to_vec() }
    }

    /// The number of games.
    pub fn count(&self) -> usize {
        self.payoffs.len() / (self.size * self.size)
    }

    /// Each game. Its input is checked on the way, so that a timing includes the check.
    pub fn iter(&self) -> impl Iterator<Item = Matrix<'_>> {
        let games = self.payoffs.chunks_exact(self.size * self.size);
        games.map(|game| Matrix::new(self.size, self.size, game).expect("the payoffs are finite"))
    }
}

/// One run of HiGHS with no repairs, whose answers may be off by `tolerance` times the payoff range.
pub fn highs(tolerance: f64) -> Result<AnySolver> {
    #[cfg(feature = "highs")]
    return Ok(AnySolver::new(omnivi_matrix::Highs::unrepaired(tolerance)));
    #[cfg(not(feature = "highs"))]
    Err(format!(
        "HiGHS is needed as a peer, to {tolerance:e}; run this through `cargo xtask`, which builds it"
    )
    .into())
}
