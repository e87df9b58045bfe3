//! Counts over representatives of continuous states, so that a plan need not visit every sample.

use omnivi_env::{Actions, Game, GameInfo, State};
use rustc_hash::FxHashMap;

use super::{Log, Tally};
use crate::Result;

/// The grid never has fewer cells than this, however few the samples.
const LEAST_CELLS: f64 = 4096.0;

/// Quantiles are taken of about this many states.
const QUANTILE_SAMPLES: usize = 8192;

impl Log {
    /// The samples as counts, and the point that each state number of the counts stands for.
    ///
    /// With `merge`, states in one cell of a grid count as the first of them. The grid has about
    /// 4·n^¼ cells a side for n samples, so its error vanishes as n grows, and in many dimensions
    /// nothing is merged.
    pub(crate) fn tally(&self, game: &dyn Game, merge: bool) -> Result<(Tally, Vec<State>)> {
        let mut points = Points {
            game,
            grid: merge.then(|| self.grid()),
            states: Vec::new(),
            index: FxHashMap::default(),
            key: Vec::new(),
        };
        let (mut tally, mut node) = (Tally::new(self.pooled), 0);
        for sample in &self.samples {
            if sample.step == 1 {
                let start = points.number(&sample.state);
                node = tally.begin(&points, start)?;
            }
            let next = sample.next.as_ref().map(|next| points.number(next));
            let action = tally.nodes[node as usize].actions.index(sample.action);
            node = tally.record(&points, node, action, sample.reward, next)?;
        }
        Ok((tally, points.states))
    }

    /// The cuts of each coordinate: half evenly spaced, and half at quantiles, so that the grid is
    /// fine both where states are rare and where they crowd.
    fn grid(&self) -> Vec<Vec<f64>> {
        let stride = self.samples.len() / QUANTILE_SAMPLES + 1;
        let points: Vec<&[f64]> =
            self.samples.iter().step_by(stride).filter_map(|sample| sample.state.point()).collect();
        let dimension = points.iter().map(|point| point.len()).min().unwrap_or(0);
        let least = (1..)
            .find(|&side| f64::from(side).powi(dimension.max(1) as i32) >= LEAST_CELLS)
            .unwrap_or(1) as usize;
        let cuts = least.max(4 * self.samples.len().isqrt().isqrt()).div_ceil(2);
        let cuts_of = |coordinate: usize| {
            let mut values: Vec<f64> = points.iter().map(|point| point[coordinate]).collect();
            values.sort_by(f64::total_cmp);
            let (low, high) = (values[0], values[values.len() - 1]);
            let even = (0..=cuts).map(|cut| low + (high - low) * cut as f64 / cuts as f64);
            let mut all: Vec<f64> =
                even.chain((1..cuts).map(|cut| values[cut * values.len() / cuts])).collect();
            all.sort_by(f64::total_cmp);
            all.dedup();
            all
        };
        (0..dimension).map(cuts_of).collect()
    }
}

/// The representatives, as a finite game.
struct Points<'a> {
    game: &'a dyn Game,
    grid: Option<Vec<Vec<f64>>>,
    states: Vec<State>,
    index: FxHashMap<Box<[u64]>, u64>,
    key: Vec<u64>,
}

impl Points<'_> {
    /// The number of the representative of `state`, which has the same legal actions.
    fn number(&mut self, state: &State) -> u64 {
        let actions = self.game.actions(state);
        self.key.clear();
        self.key.extend([actions.rows as u64, actions.columns as u64]);
        for (coordinate, &x) in state.point().unwrap_or_default().iter().enumerate() {
            let cuts = self.grid.as_ref().and_then(|grid| grid.get(coordinate));
            let on_grid = cuts.filter(|cuts| cuts[0] <= x && x <= cuts[cuts.len() - 1]);
            self.key.push(on_grid.map_or(!x.to_bits(), |cuts| cuts.partition_point(|&cut| cut <= x) as u64));
        }
        if let Some(&number) = self.index.get(self.key.as_slice()) {
            return number;
        }
        let number = self.states.len() as u64;
        self.index.insert(self.key.as_slice().into(), number);
        self.states.push(state.clone());
        number
    }

    fn point(&self, state: &State) -> Option<&State> {
        self.states.get(state.id()? as usize)
    }
}

impl Game for Points<'_> {
    fn info(&self) -> &GameInfo {
        self.game.info()
    }

    fn actions(&self, state: &State) -> Actions {
        self.game.actions(self.point(state).unwrap_or(state))
    }
}
