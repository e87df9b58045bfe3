//! `omnivi sweep`.

use insta::assert_snapshot;
use serde_json::Value;

use crate::Desk;

const SPEC: &str = r#"
games = ["inspection", { game = "patrol.csv", horizon = 3 }]
algorithms = ["omni-vi", "uniform"]
seeds = 3
episodes = 200
"#;

fn counts(answer: &Value) -> [u64; 4] {
    ["runs", "finished", "skipped", "failed"].map(|key| answer[key].as_u64().unwrap())
}

#[test]
fn a_sweep_is_its_runs_at_any_thread_count() {
    let desk = Desk::new();
    desk.write("sweep.toml", SPEC);
    let answer = desk.json("sweep sweep.toml --out one --threads 1");
    assert_eq!(counts(&answer), [12, 12, 0, 0]);
    desk.json("sweep sweep.toml --out many --threads 5");
    desk.assert_same_files("one", "many", &["results.csv", "metrics.csv", "sweep.json", "report.html"]);
    assert_eq!(desk.text("one/results.csv").lines().count(), 13);

    let alone =
        desk.json("learn patrol.csv --horizon 3 --algorithm uniform --seed 2 --episodes 200 --out run");
    let last = &answer["results"][11];
    assert!(
        ["game", "seed", "algorithm", "gap", "bound"].iter().all(|key| last[key] == alone[key]),
        "{last}"
    );
    let policy = format!("one/runs/{}.policy.csv", last["id"].as_str().unwrap());
    assert_eq!(desk.text(&policy), desk.text("run/policy.csv"));
}

#[test]
fn a_rerun_does_only_what_is_new_changed_damaged_or_failed() {
    let desk = Desk::new();
    desk.write("sweep.toml", SPEC.replace("patrol.csv", "late.csv"));
    let output = desk.run("sweep sweep.toml --out all --json");
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(counts(&serde_json::from_slice(&output.stdout).unwrap()), [12, 6, 0, 6]);
    assert_eq!(desk.text("all/results.csv").matches(",failed,").count(), 6);

    desk.write("late.csv", crate::PATROL);
    assert_eq!(counts(&desk.json("sweep sweep.toml --out all")), [12, 12, 6, 0]);
    desk.write("late.csv", crate::PATROL.replace("-0.1", "-0.2"));
    assert_eq!(counts(&desk.json("sweep sweep.toml --out all")), [12, 12, 6, 0]);
    desk.write("sweep.toml", desk.text("sweep.toml").replace("seeds = 3", "seeds = 4"));
    let answer = desk.json("sweep sweep.toml --out all");
    assert_eq!(counts(&answer), [16, 16, 12, 0]);

    desk.write(&format!("all/runs/{}.json", answer["results"][0]["id"].as_str().unwrap()), "{");
    let mended = desk.json("sweep sweep.toml --out all");
    assert_eq!((counts(&mended), &mended["results"]), ([16, 16, 15, 0], &answer["results"]));
}

#[test]
#[cfg(unix)]
fn a_stopped_sweep_keeps_its_finished_runs() {
    use crate::runs::{Running, wait_until};
    let desk = Desk::new();
    desk.write("sweep.toml", "game = 'inspection'\nepisodes = [10, 1e15]");
    let running = Running::start(&desk, "sweep sweep.toml --out all --json", "all/runs");
    let saved =
        |entry: std::fs::DirEntry| entry.path().extension().is_some_and(|extension| extension == "json");
    wait_until(|| std::fs::read_dir(desk.path("all/runs")).unwrap().flatten().any(saved));
    let (code, answer) = running.stop("INT");
    assert_eq!((code, counts(&answer)), (Some(130), [2, 1, 0, 0]));
    desk.write("sweep.toml", "game = 'inspection'\nepisodes = [10, 20]");
    assert_eq!(counts(&desk.json("sweep sweep.toml --out all")), [2, 2, 1, 0]);
}

#[test]
fn bad_sweeps() {
    let desk = Desk::new();
    let specs = [
        "seeds = 2",
        "games = []",
        "games = ['lock'\n",
        "game = 'lock'\nepisode = 10",
        "game = 'lock'\nepisodes = 'many'",
        "game = 'lock'\nbeta = nan",
        "game = 'lock'\ngames = ['pig']",
        "game = 'lock'\nseeds = 1_000_000_000",
        "game = 'lock'\nalgorithms = ['omni-vi', 'uniform']\nbeta = 1",
        "games = ['patrol.csv', 'missing.csv']\nseeds = 2",
    ];
    let tried = |spec: &str| {
        desk.write("sweep.toml", spec);
        format!("{}\n{}", spec.trim_end(), desk.transcript(&["sweep sweep.toml --out all"]))
    };
    assert_snapshot!(specs.map(tried).concat());
}
