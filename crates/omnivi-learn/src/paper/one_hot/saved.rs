//! The stored form of a [`OneHot`]. These types are a file format: add a version, never edit one.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::OneHot;
use crate::Result;
use crate::experience::END;
use crate::paper::saved::require;

#[derive(Serialize, Deserialize)]
enum Saved<'a> {
    V1 { counts: &'a [u8], values: Vec<[f64; 2]>, joint: Cow<'a, [f64]>, kept: Cow<'a, [f64]> },
}

pub(super) fn save(planner: &OneHot) -> Result<Vec<u8>> {
    Ok(postcard::to_stdvec(&Saved::V1 {
        counts: &planner.counts.save()?,
        values: planner.places.iter().map(|place| place.values).collect(),
        joint: Cow::Borrowed(&planner.joint),
        kept: Cow::Borrowed(&planner.kept),
    })?)
}

/// Fills a new `planner`. Every place starts stale, which costs one whole backward pass.
pub(super) fn restore(mut planner: OneHot, bytes: &[u8]) -> Result<OneHot> {
    let Saved::V1 { counts, values, joint, kept } = postcard::from_bytes(bytes)?;
    planner.counts.restore(counts)?;
    planner.add_places();
    require(values.len() == planner.places.len() && [joint.len(), kept.len()] == [planner.joint.len(); 2])?;
    (planner.joint, planner.kept) = (joint.into_owned(), kept.into_owned());
    planner.unkept = (0..values.len() as u32).collect();

    let mut places = std::mem::take(&mut planner.places);
    for ((index, node), values) in (0..).zip(&planner.tally().nodes).zip(values) {
        (places[index as usize].values, places[index as usize].unkept) = (values, true);
        let edges = planner.tally().cells_of(node).iter().flat_map(|cell| &cell.edges);
        for edge in edges.filter(|edge| edge.node != END) {
            let parents = &mut places[edge.node as usize].parents;
            if parents.last() != Some(&index) {
                parents.push(index);
            }
        }
    }
    planner.places = places;
    Ok(planner)
}
