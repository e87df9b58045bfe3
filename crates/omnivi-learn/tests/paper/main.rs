//! The paper preset against a literal transcription, and the paper's claims against the preset.

mod interface;
mod lemmas;
mod literal;
mod reductions;
mod repeatable;
mod theorems;
mod toy;
mod transcription;

use omnivi_env::{JointAction, Player, Rng, Simulator, State, Transition};
use omnivi_learn::paper::Paper;
use omnivi_learn::{Learner, Preset, Settings};

/// Self-play, then online as each player.
const SIDES: [Option<Player>; 3] = [None, Some(Player::One), Some(Player::Two)];

fn settings(beta: f64, episodes: u64) -> Settings {
    let mut settings = Settings::default();
    (settings.preset, settings.beta, settings.episodes) = (Preset::Paper, Some(beta), episodes);
    settings
}

/// One step of play.
#[derive(Clone, Debug, PartialEq)]
struct Sample {
    step: usize,
    state: State,
    action: JointAction,
    transition: Transition,
}

/// Plays one episode, and shows the learner to `look` before each move.
///
/// `opponent` may replace a part of the learner's joint action.
fn play(
    learner: &mut Paper,
    simulator: &mut dyn Simulator,
    rng: &mut Rng,
    mut opponent: impl FnMut(usize, &State, JointAction, &mut Rng) -> JointAction,
    mut look: impl FnMut(&Paper, usize, &State),
) -> Vec<Sample> {
    let mut state = simulator.reset(rng).unwrap();
    learner.begin(&state).unwrap();
    let mut samples = Vec::new();
    for step in 1.. {
        look(learner, step, &state);
        let action = opponent(step, &state, learner.act(rng).unwrap(), rng);
        let transition = simulator.step(action, rng).unwrap();
        let goes_on = learner.observe(action, &transition).unwrap();
        samples.push(Sample { step, state, action, transition: transition.clone() });
        match transition.next.filter(|_| goes_on) {
            Some(next) => state = next,
            None => break,
        }
    }
    samples
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], what: &str) {
    let close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() < 1e-9;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{what}: {found:?} is not {expected:?}"
    );
}
