//! The stored form of a [`Paper`]. These types are a file format: add a version, never edit one.

use omnivi_env::Player;
use serde::{Deserialize, Serialize};

use super::Paper;
use crate::{Error, Experience, Result};

#[derive(Serialize, Deserialize)]
enum Saved<'a> {
    V1 { shape: Shape, experience: &'a [u8], planner: &'a [u8], narrowest: Option<[f64; 2]>, revision: u64 },
}

/// The horizon, the player online, and the blocks and block size of the features.
type Shape = (usize, Option<u8>, Option<(usize, usize)>);

pub(super) fn save(paper: &Paper) -> Result<Vec<u8>> {
    Ok(postcard::to_stdvec(&Saved::V1 {
        shape: shape(paper),
        experience: &paper.experience.save()?,
        planner: &paper.planner.save()?,
        narrowest: paper.narrowest,
        revision: paper.revision,
    })?)
}

pub(super) fn restore(paper: &mut Paper, bytes: &[u8]) -> Result<()> {
    let Saved::V1 { shape: saved_shape, experience: samples, planner, narrowest, revision } =
        postcard::from_bytes(bytes)?;
    require(saved_shape == shape(paper))?;
    let mut experience = Experience::new(&paper.task);
    experience.restore(samples)?;
    paper.planner = paper.planner.restored(planner)?;
    (paper.experience, paper.place, paper.narrowest, paper.revision) =
        (experience, None, narrowest, revision);
    Ok(())
}

/// Fails unless what was read `fits` the learner.
pub(super) fn require(fits: bool) -> Result<()> {
    if fits {
        return Ok(());
    }
    Err(Error::Saved("it is not of the paper preset with this game, horizon, player and features".into()))
}

fn shape(Paper { task, .. }: &Paper) -> Shape {
    let layout = task.features.as_ref().map(|features| features.layout());
    (task.horizon, task.side.map(Player::number), layout.map(|layout| (layout.blocks(), layout.block_size())))
}
