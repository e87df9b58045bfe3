//! What must hold of a feature map.

use super::{Check, Fault, ROUNDING, ensure};
use crate::{Actions, Features, State};

pub(super) fn layout(features: &dyn Features) -> Check {
    let bound = features.norm_bound();
    ensure!(features.layout().dimension() > 0, "there are no features");
    ensure!(bound >= 0.0 && bound.is_finite(), "the bound on the length of the features is {bound}");
    Ok(())
}

/// Checks the features of `state`, and returns the blocks and the values of its joint actions.
pub(super) fn vectors(
    features: &dyn Features,
    state: &State,
    actions: Actions,
) -> Result<(Vec<usize>, Vec<f64>), Fault> {
    let (layout, bound) = (features.layout(), features.norm_bound());
    let size = layout.block_size();
    // NaN shows a value that is not written.
    let (mut blocks, mut values) = (vec![0; actions.joint()], vec![f64::NAN; actions.joint() * size]);
    features.write_all(state, actions, &mut blocks, &mut values)?;
    let mut alone = vec![f64::NAN; size];
    for ((action, &block), vector) in actions.iter().zip(&blocks).zip(values.chunks_exact(size)) {
        let of = format_args!("the features of the actions ({}, {})", action.row, action.column);
        let length = vector.iter().map(|value| value * value).sum::<f64>().sqrt();
        ensure!(!length.is_nan(), "{of} hold NaN, or are not all written");
        ensure!(
            length <= bound * (1.0 + ROUNDING),
            "{of} have length {length}, above their bound of {bound}"
        );
        ensure!(
            block < layout.blocks(),
            "{of} lie in block {block}, and the last is {}",
            layout.blocks() - 1
        );
        let close = |other: &[f64]| vector.iter().zip(other).all(|(a, b)| (a - b).abs() <= ROUNDING * bound);
        let same = features.write(state, action, &mut alone)? == block && close(&alone);
        ensure!(same, "{of} differ between `write` and `write_all`");
        ensure!(
            !features.is_crossed() || close(&values),
            "{of} are said to be crossed, but depend on the actions"
        );
    }
    Ok((blocks, values))
}
