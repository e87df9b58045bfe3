//! Games made to fool a bound. `repro-bound` plays them too.

use omnivi_env::{Environment, Result, Row, TableBuilder};

/// A risk that pays ½, unless a trap springs with probability `chance` and costs 1/`chance`.
///
/// It is wrong to take it, and looks right until the trap has been seen. The trap is a state of its
/// own if `via_state`, and else only a reward.
pub(crate) fn trap(chance: f64, via_state: bool) -> Result<Environment> {
    let mut builder = TableBuilder::new("trap");
    let sprung = Row::new("fork", "risk", "trap").probability(chance);
    for row in [
        Row::new("fork", "stay", "wait"),
        Row::new("fork", "stay", "trap"),
        Row::new("fork", "risk", "wait").reward(0.6),
        Row::new("fork", "risk", "trap").reward(0.5).probability(1.0 - chance),
        if via_state { sprung.next("pit") } else { sprung.reward(-1.0 / chance) },
        Row::new("pit", "fall", "wait").reward(-1.0 / chance),
    ] {
        builder.push(row)?;
    }
    Ok(Environment::from(builder.build()?).with_horizon(2))
}

/// Two states and three steps, with rewards of ±1 whose means differ by little, and a rare start.
pub(crate) fn noisy() -> Result<Environment> {
    let mut builder = TableBuilder::new("noisy");
    builder.start("calm", 0.99, 0)?;
    builder.start("rough", 0.01, 0)?;
    let means = [("calm", [0.2, -0.1, -0.15, 0.1]), ("rough", [-0.9, -0.7, -0.6, -0.8])];
    for (state, means) in means {
        let cells = [("a", "a", 0.1), ("a", "b", 0.2), ("b", "a", 0.05), ("b", "b", 0.15)];
        for ((one, two, storm), mean) in cells.into_iter().zip(means) {
            for (next, share) in [("rough", storm), ("calm", 1.0 - storm)] {
                for reward in [1.0, -1.0] {
                    let probability = share * (1.0 + reward * mean) / 2.0;
                    builder
                        .push(Row::new(state, one, two).next(next).reward(reward).probability(probability))?;
                }
            }
        }
    }
    Ok(Environment::from(builder.build()?).with_horizon(3))
}
