//! The bounds on Q that a learner with features plays by, until it plans again.

use std::sync::Arc;

use omnivi_env::{Actions, Features, Player, Policy, Range, State};
use omnivi_linalg::Symmetric;

use super::design::{Design, Fit};
use super::view::View;
use crate::practical::Exploration;
use crate::practical::bonus::Bonus;
use crate::practical::mix::Mix;
use crate::practical::stage::Stage;
use crate::{Result, Task};

/// What is fixed for a whole run: how weights and leverages become a play.
#[derive(Clone)]
pub(super) struct Rule {
    pub(super) task: Task,
    pub(super) features: Arc<dyn Features>,
    pub(super) exploration: Exploration,
    pub(super) bonus: Bonus,
}

/// One backward pass. The play in any state is a function of this alone.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// The fit of each step, from step 1.
    pub(super) fits: Vec<Fit>,
    /// Λ⁻¹ of each step, or one for all if they are pooled.
    pub(super) inverses: Vec<Symmetric>,
    /// For each Λ, its number of samples and of dimensions that they span.
    pub(super) spans: Vec<(f64, f64)>,
    pub(super) episodes: u64,
    pub(super) interval: Range,
}

impl Rule {
    pub(super) fn plan(&self, design: &Design<'_>, stage: &Stage, episodes: u64) -> Result<Plan> {
        let leverages = design.leverages()?;
        let spans = design.spans(&leverages);
        let (fits, interval) = design.backward(stage, |stage, step, fit, node, view| {
            let node = &design.tally.nodes[node];
            stage.leverage.copy_from_slice(&leverages[node.first_cell as usize..][..node.actions.joint()]);
            self.bound(stage, step, fit, spans[design.layer(step)], view);
            let mut play = std::mem::take(&mut stage.spare);
            let value = self.choose(stage, node.actions, episodes, &mut play);
            stage.spare = play;
            value
        })?;
        let inverses = design.grams.iter().map(|gram| gram.inverse().clone()).collect();
        Ok(Plan {
            fits,
            inverses,
            spans,
            episodes,
            interval: interval.unwrap_or(self.bonus.clip(&self.task, 1)),
        })
    }

    /// Sets `play` for `state`, and leaves its leverages in `stage`.
    pub(super) fn play(
        &self,
        plan: &Plan,
        step: usize,
        state: &State,
        stage: &mut Stage,
        view: &mut View,
        play: &mut Mix,
    ) -> Result<()> {
        let (actions, layer) = (self.task.game.actions(state), (step - 1) % plan.inverses.len());
        view.load(&*self.task.game, &*self.features, state, actions)?;
        stage.resize(actions);
        view.leverages(&plan.inverses[layer], &mut stage.leverage)?;
        self.bound(stage, step, &plan.fits[step - 1], plan.spans[layer], view);
        self.choose(stage, actions, plan.episodes, play)
            .map(drop)
            .map_err(|error| self.task.failure(step, state, error))
    }

    /// Fills in the clipped estimate plus and minus the bonus.
    fn bound(&self, stage: &mut Stage, step: usize, fit: &Fit, (samples, span): (f64, f64), view: &View) {
        let clip = self.bonus.clip(&self.task, step);
        view.products(&fit.upper, &mut stage.upper);
        if matches!(self.exploration, Exploration::Greedy(_)) {
            return stage.upper.iter_mut().for_each(|q| *q = clip.clip(*q));
        }
        view.products(&fit.lower, &mut stage.lower);
        let share = samples / span.max(1.0);
        for ((upper, lower), &leverage) in stage.upper.iter_mut().zip(&mut stage.lower).zip(&stage.leverage) {
            let bonus = self.bonus.size(leverage, fit.variance, share * leverage, clip);
            (*upper, *lower) = (clip.clip(*upper + bonus), clip.clip(*lower - bonus));
        }
    }

    fn choose(
        &self,
        stage: &mut Stage,
        actions: Actions,
        episodes: u64,
        play: &mut Mix,
    ) -> omnivi_matrix::Result<Range> {
        match self.exploration {
            Exploration::Greedy(_) => {
                stage.greedy(actions, play).map(|value| Range { low: value, high: value })
            }
            _ => stage.optimistic(actions, self.bonus.net(&self.task, episodes), play),
        }
    }
}

/// The marginals of a plan, worked out state by state on demand.
pub(super) struct Played {
    pub(super) rule: Rule,
    pub(super) plan: Option<Arc<Plan>>,
    pub(super) stage: Stage,
}

impl Policy for Played {
    fn strategy(
        &self,
        step: usize,
        state: &State,
        player: Player,
        probabilities: &mut [f64],
    ) -> omnivi_env::Result<bool> {
        super::policy::check_query(&self.rule.task, step, state, player, probabilities)?;
        let mut play = Mix::default();
        let ours = self.rule.task.side != Some(player.other());
        if let Some(plan) = self.plan.as_ref().filter(|_| ours) {
            self.rule.play(plan, step, state, &mut self.stage.clone(), &mut View::default(), &mut play)?;
        }
        play.marginal(player, self.rule.exploration.noise(), probabilities);
        Ok(ours)
    }
}
