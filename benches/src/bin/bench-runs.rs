//! What the driver adds to a learner's own time: its loop, and measuring and saving.

use std::process::ExitCode;

use omnivi_benches::{Result, Row, best_in_turns, timed, with_threads};
use omnivi_env::Rng;
use omnivi_learn::Task;
use omnivi_matrix::Simplex;
use omnivi_run::{Existing, LoadedGame, Options, Setup};

const ROUNDS: usize = 8;

fn main() -> ExitCode {
    omnivi_benches::run(|report| {
        for (name, episodes) in [("oshi-zumo", 300_000), ("markov-soccer", 30_000), ("linear", 300_000)] {
            let (game, mut options) = (LoadedGame::open(name, &Default::default())?, Options::default());
            options.learner.episodes = episodes;
            let [by_hand, unmeasured, saved] = best_in_turns(ROUNDS, |way| {
                let way = [by_hand, unmeasured, saved][way];
                let (outcome, time) = with_threads(1, || timed(|| way(&game, &options)))?;
                outcome.map(|()| time)
            })?;
            let case = format!("{name}, {episodes:e} episodes");
            let bare = "the learner in a bare loop";
            report
                .row(Row::cost(format!("{case}: the driver's loop"), unmeasured, bare, by_hand).at_most(1.1));
            report.row(Row::cost(format!("{case}: with all of `--out`"), saved, bare, by_hand).at_most(2.0));
        }
        report.write_rows("runs.md", "overhead")
    })
}

/// The same episodes as the driver plays, with nothing around them.
fn by_hand(game: &LoadedGame, options: &Options) -> Result {
    let environment = game.environment();
    let task = Task::new(environment.game().clone(), environment.horizon().ok_or("no horizon")?)?;
    let task = environment.features().cloned().into_iter().fold(task, Task::with_features);
    let mut learner = omnivi_learn::learner(task, &options.learner, Simplex::new())?;
    let (mut simulator, mut world, mut ours) =
        (environment.simulator()?, Rng::stream(0, 0), Rng::stream(0, 1));
    for _ in 0..options.learner.episodes {
        learner.begin(&simulator.reset(&mut world)?)?;
        loop {
            let action = learner.act(&mut ours)?;
            if !learner.observe(action, &simulator.step(action, &mut world)?)? {
                break;
            }
        }
    }
    Ok(())
}

fn unmeasured(game: &LoadedGame, options: &Options) -> Result {
    let mut options = options.clone();
    options.no_gap = true;
    let episodes = options.learner.episodes;
    Ok(Setup::new(game.clone(), options).learn()?.play_until(episodes)?)
}

fn saved(game: &LoadedGame, options: &Options) -> Result {
    let folder = tempfile::tempdir()?;
    Setup::new(game.clone(), options.clone()).with_out(folder.path(), Existing::Keep).learn()?.go()?;
    Ok(())
}
