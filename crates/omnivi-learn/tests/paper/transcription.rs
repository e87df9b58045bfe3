//! On the same samples the fast learners give what the pseudocode gives.

use omnivi_env::{Game, Player, Policy, Rng, State};
use omnivi_learn::Learner;
use omnivi_learn::paper::Paper;

use crate::literal::{Literal, Steady};
use crate::toy::{REWARD_SCALE, Toy};
use crate::{assert_close, settings};

const HORIZON: usize = 3;
const EPISODES: usize = 30;

#[test]
fn every_algorithm_has_the_weights_values_and_play_of_its_pseudocode() {
    // A coarse net, where rounding decides play, and a β at which the clip does. Neither β² lies on a grid.
    for (beta, budget) in [(0.3_f64.cbrt(), 3), (9.0_f64.cbrt(), 1000)] {
        Toy::all().for_each(|toy| compare(&toy, beta, budget));
    }
}

fn compare(toy: &Toy, beta: f64, budget: u64) {
    let mut learner = Paper::new(toy.task(HORIZON), &settings(beta, budget), Steady).unwrap();
    let (mut rng, mut samples, mut starts) = (Rng::new(0), Vec::new(), Vec::new());
    let mut answer = (f64::INFINITY, Literal::plan(toy, HORIZON, beta, budget, &[]));
    for episode in 1..=EPISODES {
        let what = format!("{toy:?}, β = {beta}, episode {episode}");
        let literal = Literal::plan(toy, HORIZON, beta, budget, &samples);
        samples.extend(toy.play(&mut learner, &mut rng, |learner, step, state| {
            starts.extend((step == 1).then(|| state.clone()));
            let step = &literal.steps[step - 1];
            let (upper, lower) = (literal.table(&step.upper, state), literal.table(&step.lower, state));
            let found = learner.q_values().unwrap().into_iter().flat_map(|q| [q.high, q.low]);
            let expected = upper.into_iter().zip(lower).flat_map(|pair| shown(toy, pair.into()));
            assert_close(&found.collect::<Vec<_>>(), &expected.collect::<Vec<_>>(), &format!("Q of {what}"));
            assert_close(learner.joint().unwrap(), &literal.joint(step, state), &format!("σ of {what}"));
        }));

        let values: Vec<_> = starts.iter().map(|start| literal.values(&literal.steps[0], start)).collect();
        let mean =
            [0, 1].map(|side| values.iter().map(|value| value[side]).sum::<f64>() / values.len() as f64);
        let interval = learner.latest_interval();
        assert_close(&[interval.high, interval.low], &shown(toy, mean), &format!("V of {what}"));
        let played = learner.played().unwrap();
        compare_weights(toy, &*played, &literal, &what);
        compare_marginals(toy, &*played, &literal, &what);

        let width = if toy.side.is_none() { mean[0] - mean[1] } else { 0.0 };
        if width <= answer.0 {
            answer = (width, literal);
        }
    }
    compare_marginals(toy, &*learner.policy().unwrap(), &answer.1, &format!("the answer of {toy:?}"));
    match learner.interval() {
        Some(interval) => assert_close(&[interval.width()], &[answer.0 * REWARD_SCALE], "the least width"),
        None => assert!(toy.side.is_some()),
    }
}

/// An upper and a lower value as the learner reports them.
fn shown(toy: &Toy, [upper, lower]: [f64; 2]) -> [f64; 2] {
    match toy.side {
        None => [upper * REWARD_SCALE, lower * REWARD_SCALE],
        Some(Player::One) => [upper * REWARD_SCALE, f64::NEG_INFINITY],
        Some(Player::Two) => [f64::INFINITY, lower * REWARD_SCALE],
    }
}

fn compare_weights(toy: &Toy, policy: &dyn Policy, literal: &Literal<'_>, what: &str) {
    // Without features the policy is a table, and each weight has been seen in its Q value.
    let Some(weights) = policy.weights() else { return assert!(toy.task(1).features().is_none()) };
    let layout = toy.features().layout();
    for (h, step) in (1..).zip(&literal.steps) {
        for (name, q, without) in [("upper", &step.upper, Player::Two), ("lower", &step.lower, Player::One)] {
            let q = literal.chooser(q);
            let w: Vec<_> = q.w.iter().copied().filter(|_| toy.side != Some(without)).collect();
            assert_close(weights.get(h, name).unwrap_or_default(), &w, &format!("w of {what}"));
            let row = |i: usize| (i - i % layout.block_size()..=i).map(move |j| (i, j));
            let a: Vec<_> = (0..layout.dimension()).flat_map(row).map(|entry| q.a[entry]).collect();
            assert_close(weights.get(h, "bonus").unwrap(), &a, &format!("A of {what}"));
        }
    }
}

/// In states that the learner has met, and in others.
fn compare_marginals(toy: &Toy, policy: &dyn Policy, literal: &Literal<'_>, what: &str) {
    let states: [State; 3] = [0.1, 0.45, 0.9].map(|place| toy.state(place));
    for ((h, step), state) in (1..).zip(&literal.steps).flat_map(|step| states.iter().map(move |x| (step, x)))
    {
        let (actions, joint) = (toy.actions(state), literal.joint(step, state));
        for player in [Player::One, Player::Two] {
            let [mut found, mut expected] = [0, 1].map(|_| vec![0.0; actions.of(player)]);
            policy.strategy(h, state, player, &mut found).unwrap();
            actions.iter().zip(&joint).for_each(|(action, share)| expected[action.of(player)] += share);
            assert_close(&found, &expected, &format!("the marginal of {what}"));
        }
    }
}
