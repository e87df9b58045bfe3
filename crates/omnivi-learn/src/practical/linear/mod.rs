//! The practical preset with features, on finite or continuous states.

mod design;
mod plan;
mod policy;
mod saved;
mod view;

use std::sync::Arc;

use omnivi_env::{Features, JointAction, Policy, Range, Rng, State, Transition, Weights};
use omnivi_matrix::AnySolver;

use self::design::Design;
use self::plan::{Plan, Played, Rule};
pub(crate) use self::policy::{ESTIMATE, PlugIn};
use self::view::View;
use super::bonus::Bonus;
use super::mix::{Mix, perturb};
use super::stage::Stage;
use super::tabular::Slots;
use super::{Departures, Exploration};
use crate::{Experience, Learner, Result, Task};

/// The growth of log det Λ, for each dimension that the samples span, that calls for a new plan.
const REPLAN_GROWTH: f64 = 0.35;

/// A learner that refits on all its samples each time they have grown by a share.
pub(crate) struct Linear {
    rule: Rule,
    departures: Departures,
    solver: AnySolver,
    experience: Experience,
    /// None before the first episode, and for uniform play.
    plan: Option<Arc<Plan>>,
    /// The sum of φᵀΛ⁻¹φ over the samples since the plan, which bounds the growth of log det Λ.
    news: f64,
    cache: Cache,
    stage: Stage,
    view: View,
}

/// The plan's play and leverages in the states visited since it was made. With continuous states,
/// in the current state only.
struct Cache {
    slots: Slots,
    plays: Vec<Option<Mix>>,
    /// One for each cell of the tally.
    leverages: Vec<f64>,
    /// The slot and the first cell of the current state.
    here: (usize, usize),
}

impl Linear {
    pub(crate) fn new(
        task: Task,
        features: Arc<dyn Features>,
        exploration: Exploration,
        departures: Departures,
        solver: AnySolver,
    ) -> Self {
        let pooled = departures.pooling && !task.game.info().varies_by_step;
        Self {
            departures,
            experience: Experience::with_pooling(&task, pooled),
            plan: None,
            news: 0.0,
            cache: Cache {
                slots: Slots::by_step(&task, pooled),
                plays: Vec::new(),
                leverages: Vec::new(),
                here: (0, 0),
            },
            stage: Stage::new(solver.clone(), task.side, departures.widest_cce),
            view: View::default(),
            solver,
            rule: Rule {
                task,
                features,
                exploration,
                bonus: Bonus::new(exploration.bonus_factor(), departures),
            },
        }
    }

    fn design(&self) -> Result<Design<'_>> {
        Design::new(&self.rule.task, &*self.rule.features, &self.experience, self.departures)
    }

    fn is_stale(&self) -> bool {
        let Some(plan) = &self.plan else { return self.rule.exploration.plans() };
        !self.departures.lazy_replan
            || self.news > REPLAN_GROWTH * plan.spans.iter().map(|span| span.1).sum::<f64>()
    }

    /// Makes sure that the cache holds the current state.
    #[inline]
    fn look(&mut self) -> Result<()> {
        let Some(plan) = &self.plan else { return Ok(()) };
        let (here, cache) = (self.experience.position()?, &mut self.cache);
        let (slots, cells) = match self.experience.tally() {
            Some(tally) => {
                cache.here = (
                    cache.slots.at(here.node, here.step),
                    tally.nodes[here.node as usize].first_cell as usize,
                );
                if matches!(cache.plays.get(cache.here.0), Some(Some(_))) {
                    return Ok(());
                }
                (cache.slots.count(tally)?, tally.cells.len())
            }
            None => (1, here.actions.joint()),
        };
        cache.plays.resize(slots, None);
        cache.leverages.resize(cells, 0.0);
        let mut play = cache.plays[cache.here.0].take().unwrap_or_default();
        self.rule.play(plan, here.step, &here.state, &mut self.stage, &mut self.view, &mut play)?;
        cache.plays[cache.here.0] = Some(play);
        cache.leverages[cache.here.1..][..here.actions.joint()].copy_from_slice(&self.stage.leverage);
        Ok(())
    }

    /// Backward induction with no bonus.
    fn plug_in(&self) -> Result<PlugIn> {
        let (design, Rule { task, features, bonus, .. }) = (self.design()?, &self.rule);
        let (fits, _) = design.backward(&self.stage, |stage, step, fit, node, view| {
            view.products(&fit.upper, &mut stage.upper);
            let value = bonus.clip(task, step).clip(stage.minimax(design.tally.nodes[node].actions)?.value());
            Ok(Range { low: value, high: value })
        })?;
        let mut weights = Weights::default();
        (1..).zip(fits).for_each(|(step, fit)| weights.insert(step, ESTIMATE, fit.upper));
        PlugIn::new(task.clone(), features.clone(), weights, self.solver.clone())
    }
}

impl Learner for Linear {
    fn begin(&mut self, start: &State) -> Result<()> {
        self.experience.begin(start)?;
        if self.is_stale() {
            let plan = self.rule.plan(&self.design()?, &self.stage, self.experience.episodes())?;
            (self.plan, self.news) = (Some(Arc::new(plan)), 0.0);
            self.cache.plays.clear();
        }
        self.look()
    }

    fn act(&mut self, rng: &mut Rng) -> Result<JointAction> {
        let actions = self.experience.position()?.actions;
        let action = match self.cache.plays.get(self.cache.here.0) {
            Some(Some(play)) => play.draw(actions, rng),
            _ if self.plan.is_none() => Mix::default().draw(actions, rng),
            // Planning failed in this state: say so again.
            _ => return self.look().and_then(|()| self.act(rng)),
        };
        Ok(perturb(action, actions, self.rule.exploration.noise(), self.rule.task.side, rng))
    }

    fn observe(&mut self, action: JointAction, transition: &Transition) -> Result<bool> {
        let actions = self.experience.position()?.actions;
        let goes_on = self.experience.observe(action, transition)?;
        if let Some(leverage) = self.cache.leverages.get(self.cache.here.1 + actions.index(action)) {
            self.news += leverage.min(1.0);
        }
        if goes_on {
            self.look()?;
        }
        Ok(goes_on)
    }

    fn policy(&self) -> Result<Arc<dyn Policy>> {
        if self.departures.plug_in { Ok(Arc::new(self.plug_in()?)) } else { self.played() }
    }

    fn played(&self) -> Result<Arc<dyn Policy>> {
        Ok(Arc::new(Played { rule: self.rule.clone(), plan: self.plan.clone(), stage: self.stage.clone() }))
    }

    fn revision(&self) -> u64 {
        self.plan.as_ref().map_or(0, |plan| plan.episodes)
    }

    fn interval(&self) -> Option<Range> {
        let unplanned = || self.rule.bonus.clip(&self.rule.task, 1);
        matches!(self.rule.exploration, Exploration::Optimistic(_))
            .then(|| self.plan.as_ref().map_or_else(unplanned, |plan| plan.interval))
    }

    fn experience(&self) -> &Experience {
        &self.experience
    }

    fn save(&self) -> Result<Vec<u8>> {
        saved::save(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        saved::restore(self, saved)
    }
}
