//! A seed gives the same files in every run, at any thread count, and when the run is resumed.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::ExitCode;

use omnivi_benches::{Result, with_threads};
use omnivi_run::{Existing, LoadedGame, Options, Setup};
use serde_json::{Value, json};

const THREADS: [usize; 3] = [1, 2, 5];

type Files = BTreeMap<OsString, Vec<u8>>;

fn main() -> ExitCode {
    let runs = [
        ("oshi-zumo", json!({ "episodes": 10_000 })),
        ("markov-soccer", json!({ "episodes": 10_000 })),
        ("pig", json!({ "episodes": 3_000, "opponent": "nash", "player": 2 })),
        ("goofspiel:cards=4", json!({ "episodes": 20_000, "until-bound": 0.1 })),
        ("goofspiel:cards=4", json!({ "episodes": 3_000, "algorithm": "minimax-q" })),
        ("linear", json!({ "episodes": 3_000, "opponent": "best-response", "track": true })),
        ("linear:states=500", json!({ "episodes": 200, "preset": "paper", "beta": 1 })),
        ("continuous-linear", json!({ "episodes": 1_000, "points": 1 })),
        ("pursuit", json!({ "episodes": 300, "points": 0 })),
    ];
    omnivi_benches::run(|report| {
        for (game, options) in &runs {
            if report.wants(game) {
                let faults = faults(game, options)?;
                let found = if faults.is_empty() { "identical".into() } else { faults.join(", ") };
                report.claim(format!("{game} {options}: one seed, the same files"), found, faults.is_empty());
            }
        }
        Ok(())
    })
}

/// What differs that should not, and what does not that should.
fn faults(game: &str, pairs: &Value) -> Result<Vec<String>> {
    let game = LoadedGame::open(game, &Default::default())?;
    let options = Options::from_pairs(pairs.as_object().into_iter().flatten().map(|(k, v)| (k, v.clone())))?;
    let learn = |seed: u64, threads: usize, break_at: Option<u64>| -> Result<Files> {
        let (folder, mut options) = (tempfile::tempdir()?, options.clone());
        let episodes = options.learner.episodes;
        (options.seed, options.learner.episodes) = (seed, break_at.unwrap_or(episodes));
        with_threads(threads, || {
            Setup::new(game.clone(), options).with_out(folder.path(), Existing::Keep).learn()?.go()?;
            if break_at.is_some() {
                let mut run = Setup::resume(folder.path(), None)?.learn()?;
                run.extend(episodes)?;
                run.go()?;
            }
            read_all(folder.path())
        })?
    };

    let (first, mut faults) = (learn(1, 1, None)?, Vec::new());
    let mut compare = |other: Files, how: String| {
        let differing = other.iter().filter(|(name, bytes)| first.get(*name) != Some(bytes));
        faults.extend(differing.map(|(name, _)| format!("{} differs {how}", name.display())));
    };
    for threads in THREADS {
        compare(learn(1, threads, None)?, format!("at {threads} threads"));
    }
    // The paper's constants come from the budget, and a checkpoint keeps the budget that it began with.
    if pairs["preset"] != "paper" {
        let mut resumed = learn(1, 2, Some(options.learner.episodes / 3))?;
        resumed.retain(|name, _| name != "checkpoint.bin");
        compare(resumed, "after resuming".into());
    }
    let metrics = OsString::from("metrics.csv");
    if learn(2, 2, None)?[&metrics] == first[&metrics] {
        faults.push("another seed gives the same metrics".into());
    }
    Ok(faults)
}

fn read_all(folder: &Path) -> Result<Files> {
    let read = |entry: fs::DirEntry| Ok((entry.file_name(), fs::read(entry.path())?));
    fs::read_dir(folder)?.map(|entry| read(entry?)).collect()
}
