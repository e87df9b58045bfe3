//! The stored form of a [`Linear`] learner. These types are a file format: add a version, never edit one.

use std::sync::Arc;

use omnivi_env::Range;
use omnivi_linalg::Symmetric;
use serde::{Deserialize, Serialize};

use super::Linear;
use super::design::Fit;
use super::plan::Plan;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Saved {
    V1 { experience: Vec<u8>, news: f64, plan: Option<SavedPlan> },
}

#[derive(Serialize, Deserialize)]
struct SavedPlan {
    /// Lower weights, upper weights and variance.
    fits: Vec<(Vec<f64>, Vec<f64>, f64)>,
    inverses: Vec<Vec<f64>>,
    spans: Vec<(f64, f64)>,
    episodes: u64,
    interval: (f64, f64),
}

pub(super) fn save(learner: &Linear) -> Result<Vec<u8>> {
    let plan = learner.plan.as_ref().map(|plan| SavedPlan {
        fits: plan.fits.iter().map(|fit| (fit.lower.clone(), fit.upper.clone(), fit.variance)).collect(),
        inverses: plan.inverses.iter().map(|inverse| inverse.packed().to_vec()).collect(),
        spans: plan.spans.clone(),
        episodes: plan.episodes,
        interval: (plan.interval.low, plan.interval.high),
    });
    Ok(postcard::to_stdvec(&Saved::V1 { experience: learner.experience.save()?, news: learner.news, plan })?)
}

pub(super) fn restore(learner: &mut Linear, saved: &[u8]) -> Result<()> {
    let Saved::V1 { experience, news, plan } = postcard::from_bytes(saved)?;
    let plan = plan.map(|plan| restore_plan(learner, plan).ok_or_else(Error::misfit)).transpose()?;
    learner.experience.restore(&experience)?;
    (learner.plan, learner.news) = (plan.map(Arc::new), news);
    learner.cache.plays.clear();
    Ok(())
}

fn restore_plan(learner: &Linear, saved: SavedPlan) -> Option<Plan> {
    let SavedPlan { fits, inverses, spans, episodes, interval: (low, high) } = saved;
    let (layout, horizon) = (learner.rule.features.layout(), learner.rule.task.horizon);
    let sized = fits.len() == horizon
        && fits.iter().all(|fit| fit.0.len() == layout.dimension() && fit.1.len() == layout.dimension())
        && [1, horizon].contains(&inverses.len())
        && spans.len() == inverses.len();
    let unpack = |packed| Symmetric::from_packed(layout.blocks(), layout.block_size(), packed).ok();
    sized.then_some(Plan {
        fits: fits.into_iter().map(|(lower, upper, variance)| Fit { lower, upper, variance }).collect(),
        inverses: inverses.into_iter().map(unpack).collect::<Option<_>>()?,
        spans,
        episodes,
        interval: Range { low, high },
    })
}
