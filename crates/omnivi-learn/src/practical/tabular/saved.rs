//! The stored form of a [`Tabular`] learner. These types are a file format: add a version, never edit one.

use omnivi_env::Range;
use serde::{Deserialize, Serialize};

use super::{Schedule, Tabular, tally_of};
use crate::practical::mix::SavedMix;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Saved {
    V1 {
        experience: Vec<u8>,
        values: Vec<(f64, f64)>,
        plays: Vec<SavedMix>,
        stale_path: Vec<(u32, bool)>,
        backups: u64,
        sweep_size: u64,
        revision: u64,
    },
}

pub(super) fn save(learner: &Tabular) -> Result<Vec<u8>> {
    let Schedule { stale, backups, sweep_size, revision } = learner.schedule;
    Ok(postcard::to_stdvec(&Saved::V1 {
        experience: learner.experience.save()?,
        values: learner.values.iter().map(|value| (value.low, value.high)).collect(),
        plays: learner.plays.iter().map(|play| play.save()).collect(),
        stale_path: if stale { learner.path.clone() } else { Vec::new() },
        backups,
        sweep_size,
        revision,
    })?)
}

pub(super) fn restore(learner: &mut Tabular, saved: &[u8]) -> Result<()> {
    let Saved::V1 { experience: samples, values, plays, stale_path, backups, sweep_size, revision } =
        postcard::from_bytes(saved)?;
    let mut experience = learner.experience.clone();
    experience.restore(&samples)?;
    let (tally, slots) = (tally_of(&experience), learner.slots);
    let fits = values.len() == plays.len()
        && stale_path.len() <= learner.task.horizon
        && stale_path.iter().all(|&(node, _)| (node as usize) < tally.nodes.len());
    let plays =
        plays.iter().enumerate().map(|(slot, play)| play.restore(tally.nodes.get(slots.node(slot))?.actions));
    learner.plays = plays.collect::<Option<_>>().filter(|_| fits).ok_or_else(Error::misfit)?;
    learner.values = values.into_iter().map(|(low, high)| Range { low, high }).collect();
    learner.schedule = Schedule { stale: !stale_path.is_empty(), backups, sweep_size, revision };
    learner.path = stale_path;
    learner.experience = experience;
    Ok(())
}
