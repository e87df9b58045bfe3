//! The paper's pseudocode, line by line: a dense Λ, inverted afresh, and sums over all past samples.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat};
use omnivi_env::{Actions, Features, Game, JointAction, Player, State};
use omnivi_matrix::{Cce, CceSolver, Matrix, Nash, NashSolver, Result, Selection, Simplex};

use crate::Sample;
use crate::toy::{REWARD_SCALE, Toy};

/// The Q functions of one episode, from the first step to the last.
pub(crate) struct Literal<'a> {
    toy: &'a Toy,
    horizon: usize,
    beta: f64,
    epsilon: f64,
    pub(crate) steps: Vec<Step>,
}

pub(crate) struct Step {
    pub(crate) upper: Q,
    pub(crate) lower: Q,
}

/// Π_H(⟨w, φ⟩ + ρ√(φᵀAφ)).
#[derive(Clone)]
pub(crate) struct Q {
    pub(crate) w: Col<f64>,
    pub(crate) a: Mat<f64>,
    rho: f64,
}

impl<'a> Literal<'a> {
    /// The lines marked "update policy".
    pub(crate) fn plan(toy: &'a Toy, horizon: usize, beta: f64, budget: u64, samples: &[Sample]) -> Self {
        let epsilon = 1.0 / (budget as f64 * horizon as f64);
        let mut plan = Self { toy, horizon, beta, epsilon, steps: Vec::new() };
        for h in (1..=horizon).rev() {
            let d = toy.features().layout().dimension();
            let (mut lambda, mut sums) = (Mat::<f64>::identity(d, d), [Col::zeros(d), Col::zeros(d)]);
            for Sample { state, action, transition, .. } in samples.iter().filter(|sample| sample.step == h) {
                let phi = phi(&*toy.features(), state, *action);
                lambda += Mat::from_fn(d, d, |i, j| phi[i] * phi[j]);
                let next = match (&transition.next, plan.steps.first()) {
                    (Some(next), Some(step)) => plan.values(step, next),
                    _ => [0.0; 2],
                };
                for (sum, value) in sums.iter_mut().zip(next) {
                    *sum += &phi * (transition.reward / REWARD_SCALE + value);
                }
            }
            let inverse = lambda.partial_piv_lu().inverse();
            let q = |sum: &Col<f64>, rho| Q { w: &inverse * sum, a: &inverse * plan.beta.powi(2), rho };
            let step = Step { upper: q(&sums[0], 1.0), lower: q(&sums[1], -1.0) };
            plan.steps.insert(0, step);
        }
        plan
    }

    /// σ(x).
    pub(crate) fn joint(&self, step: &Step, x: &State) -> Vec<f64> {
        let Actions { rows, columns } = self.toy.actions(x);
        let (upper, lower) =
            (self.table(&self.chooser(&step.upper), x), self.table(&self.chooser(&step.lower), x));
        let (upper, lower) = match self.toy.side {
            None => (&upper, &lower),
            Some(Player::One) => (&upper, &upper),
            Some(Player::Two) => (&lower, &lower),
        };
        // The paper leaves ties open. The preset plays uniformly if all tie, and else the first best.
        if [upper, lower].iter().all(|table| table.iter().all(|&q| q == table[0])) {
            return vec![1.0 / upper.len() as f64; upper.len()];
        }
        let negated: Vec<_> = lower.iter().map(|q| -q).collect();
        let matrix = |table| Matrix::new(rows, columns, table).unwrap();
        if self.toy.info().turn_based {
            // FIND_MIN(Q) is FIND_MAX(−Q).
            let table = if columns == 1 { upper } else { &negated };
            let best = table.iter().position(|q| table.iter().all(|other| q >= other));
            (0..table.len()).map(|action| f64::from(Some(action) == best)).collect()
        } else if self.toy.side.is_none() {
            let mut cce = Cce::new();
            Steady.cce(matrix(upper), matrix(&negated), Selection::Any, &mut cce).unwrap();
            cce.joint().to_vec()
        } else {
            let mut nash = Nash::new();
            Steady.nash(matrix(upper), &mut nash).unwrap();
            nash.row().iter().flat_map(|x| nash.column().iter().map(move |y| x * y)).collect()
        }
    }

    /// The upper and the lower V(x): means of the unrounded Q.
    pub(crate) fn values(&self, step: &Step, x: &State) -> [f64; 2] {
        let joint = self.joint(step, x);
        [&step.upper, &step.lower].map(|q| self.table(q, x).iter().zip(&joint).map(|(q, p)| q * p).sum())
    }

    /// Q(x, ·, ·).
    pub(crate) fn table(&self, q: &Q, x: &State) -> Vec<f64> {
        let (features, limit) = (self.toy.features(), self.horizon as f64);
        let value = |action| {
            let phi = phi(&*features, x, action);
            let (d, mut form) = (phi.nrows(), 0.0_f64);
            (0..d).for_each(|i| (0..d).for_each(|j| form += phi[i] * q.a[(i, j)] * phi[j]));
            let product: f64 = (0..d).map(|i| q.w[i] * phi[i]).sum();
            (product + q.rho * form.max(0.0).sqrt()).clamp(-limit, limit)
        };
        self.toy.actions(x).iter().map(value).collect()
    }

    /// The Q that chooses play: in self-play a point of the net, by the rounding of the appendix.
    pub(crate) fn chooser(&self, q: &Q) -> Q {
        if self.toy.side.is_some() {
            return q.clone();
        }
        let d = q.w.nrows();
        let round = |x: f64, step: f64| (x.abs() / step).floor() * step * x.signum();
        let w = Col::from_fn(d, |i| round(q.w[i], self.epsilon / 2.0 / (d as f64).sqrt()));
        let a = Mat::from_fn(d, d, |i, j| round(q.a[(i, j)], self.epsilon.powi(2) / 4.0 / d as f64));
        Q { w, a, rho: q.rho }
    }
}

/// φ(x, a, b) with all its zeros, scaled into the unit ball.
pub(crate) fn phi(features: &dyn Features, state: &State, action: JointAction) -> Col<f64> {
    let size = features.layout().block_size();
    let mut values = vec![0.0; size];
    let block = features.write(state, action, &mut values).unwrap();
    let entry = |i| if i / size == block { values[i % size] / features.norm_bound() } else { 0.0 };
    Col::from_fn(features.layout().dimension(), entry)
}

/// The simplex, blind to the last digits of a game, which could tip it to another equilibrium.
#[derive(Clone)]
pub(crate) struct Steady;

impl NashSolver for Steady {
    fn nash(&mut self, game: Matrix<'_>, answer: &mut Nash) -> Result<()> {
        Simplex::new().nash(Matrix::new(game.rows(), game.columns(), &coarse(game))?, answer)
    }
}

impl CceSolver for Steady {
    fn cce(
        &mut self,
        first: Matrix<'_>,
        second: Matrix<'_>,
        by: Selection<'_>,
        answer: &mut Cce,
    ) -> Result<()> {
        let (rows, columns, first, second) = (first.rows(), first.columns(), coarse(first), coarse(second));
        Simplex::new().cce(
            Matrix::new(rows, columns, &first)?,
            Matrix::new(rows, columns, &second)?,
            by,
            answer,
        )
    }
}

fn coarse(game: Matrix<'_>) -> Vec<f64> {
    game.entries().iter().map(|&entry| f64::from(entry as f32)).collect()
}
