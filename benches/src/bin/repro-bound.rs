//! The tables of `docs/bound.md`: the bound holds, how many episodes it takes, and what it costs.

#[path = "../../../crates/omnivi-learn/tests/bound/games.rs"]
mod games;
#[path = "../../../crates/omnivi-learn/tests/bound/trial.rs"]
mod trial;

use std::process::ExitCode;
use std::sync::Arc;

use omnivi_benches::{
    Figure, Report, Result, Table, figure, median, over_seeds, seconds, timed, with_threads,
};
use omnivi_env::{TablePolicy, builtin};
use omnivi_learn::Settings;
use omnivi_learn::bound::{auditor, certify};

use self::games::{noisy, trap};
use self::trial::{Arena, Failures, Reading, Trial, exploring, rash, reports};

const PAGE: &str = "bound.md";
const DELTA: f64 = 0.05;
const OSHI_ZUMO: &str = "oshi-zumo:coins=10,size=2,min-bid=1";
const GOOFSPIEL: &str = "goofspiel:cards=5,order=descending";

type Part = fn(&mut Report) -> Result;

fn main() -> ExitCode {
    omnivi_benches::run(|report| {
        let parts: [(_, Part); 4] =
            [("coverage", coverage), ("until", until), ("tightness", tightness), ("cost", cost)];
        parts.into_iter().try_for_each(|(name, part)| if report.wants(name) { part(report) } else { Ok(()) })
    })
}

fn coverage(report: &mut Report) -> Result {
    const SEEDS: u64 = 200;
    let games = [
        ("trap 0.01", trap(0.01, true)?, 10_000),
        ("trap 0.001", trap(0.001, false)?, 20_000),
        ("noisy", noisy()?, 10_000),
        ("`lock`", builtin("lock")?, 5_000),
        ("`random:states=5,by-step=true`", builtin("random:states=5,by-step=true")?, 10_000),
        ("`inspection`", builtin("inspection")?, 5_000),
    ];
    let header =
        ["Game", "Episodes", "Default", "`--until-bound`", "`--beta 0.01`", "Its `width`", "Last bound"];
    let (mut table, allowed) = (Table::new(header), (DELTA * SEEDS as f64) as usize);
    let (mut worst, mut fooled) = (0, 0);
    for (name, environment, episodes) in games {
        let arena = Arena::new(environment)?;
        let runs = |settings: Settings| {
            over_seeds(SEEDS, |seed| arena.trial(&settings, seed)?.watch(DELTA, episodes))
        };
        let [usual, explored, hasty] = [runs(Settings::default())?, runs(exploring())?, runs(rash())?];
        let count =
            |runs: &[Failures], failed: fn(&Failures) -> bool| runs.iter().filter(|run| failed(run)).count();
        let mut row = vec![name.into(), figure(episodes as f64)];
        for runs in [&usual, &explored, &hasty] {
            let either_end = count(runs, |run| run.either_end);
            row.push(format!("{} ({either_end})", count(runs, |run| run.bound)));
            worst = worst.max(either_end);
        }
        let widths = count(&hasty, |run| run.width);
        fooled += usize::from(widths > allowed);
        row.extend([widths.to_string(), figure(median(explored.iter().map(|run| run.last_bound)))]);
        table.push(row);
    }
    let measured = format!("at most {worst} of {SEEDS} runs");
    report.claim("a certificate is ever false in at most δ of the runs", measured, worst <= allowed);
    report.claim("`width` with a small β fails the same check", format!("on {fooled} games"), fooled > 0);
    report.write_table(PAGE, "coverage", &table)
}

fn until(report: &mut Report) -> Result {
    const TARGETS: [f64; 4] = [1.0, 0.5, 0.2, 0.1];
    let mut table =
        Table::new(["Game".into()].into_iter().chain(TARGETS.map(|target| format!("ε = {target}"))));
    let small = [OSHI_ZUMO, GOOFSPIEL, "lock", "jamming", "random", "linear"].map(|game| (game, 3));
    for (game, seeds) in small.into_iter().chain([("pig:goal=12", 1), ("markov-soccer", 1)]) {
        let arena = Arena::new(builtin(game)?)?;
        let runs = over_seeds(seeds, |seed| first_meetings(arena.trial(&exploring(), seed)?, TARGETS))?;
        let cell = |target: usize| match median(runs.iter().map(|run| run[target])) {
            f64::INFINITY => "over 3,000,000".into(),
            episodes => figure(two_digits(episodes)),
        };
        let row: Vec<_> = [format!("`{game}`")].into_iter().chain((0..TARGETS.len()).map(cell)).collect();
        eprintln!("{}", row.join("  "));
        table.push(row);
        if [OSHI_ZUMO, GOOFSPIEL].contains(&game) {
            let slowest = runs.iter().map(|run| run[2]).fold(0.0, f64::max);
            let claim = format!("a bound of 0.2 within 10⁷ episodes on {game}");
            report.claim(claim, format!("{} for the slowest seed", figure(slowest)), slowest <= 1e7);
        }
    }
    report.write_table(PAGE, "until", &table)
}

/// The episodes at which the bound is first seen to meet each of the falling `targets`.
fn first_meetings<const N: usize>(mut trial: Trial, targets: [f64; N]) -> Result<[f64; N]> {
    let (mut meetings, mut met) = ([f64::INFINITY; N], 0);
    for episodes in reports(1.05, 3_000_000) {
        trial.play_to(episodes)?;
        // The explorer's own width is cheap, and near the bound.
        if trial.learner.interval().is_some_and(|interval| interval.width() < 1.5 * targets[met]) {
            let bound = trial.certificate(&*trial.learner.policy()?, DELTA)?.bound();
            while met < N && bound <= targets[met] {
                (meetings[met], met) = (episodes as f64, met + 1);
            }
        }
        if met == N {
            break;
        }
    }
    Ok(meetings)
}

fn two_digits(value: f64) -> f64 {
    let unit = 10f64.powf((value.log10().floor() - 1.0).max(0.0));
    (value / unit).ceil() * unit
}

fn tightness(report: &mut Report) -> Result {
    const POINTS: [u64; 7] = [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000];
    const RUNS: [&str; 3] = ["`learn`", "`--until-bound`", "`eval` of uniform play"];
    let (mut table, mut figures) = (Table::new(["Game", "Run", "10⁴", "10⁵", "10⁶"]), Vec::new());
    let games = [
        (OSHI_ZUMO, 3),
        (GOOFSPIEL, 3),
        ("random", 3),
        ("linear", 2),
        ("continuous-linear:dimension=4,coordinates=1,horizon=2", 1),
    ];
    for (game, runs) in games {
        let arena = Arena::new(builtin(game)?)?;
        let mut chart =
            Figure::new("episodes", "bound and gap").title(game.split(':').next().unwrap_or(game));
        for (run, name) in RUNS.into_iter().enumerate().take(runs) {
            let mut trial = match run {
                0 => arena.trial(&Settings::default(), 0)?,
                1 => arena.trial(&exploring(), 0)?,
                _ => arena
                    .trial_of(auditor(arena.task.clone(), Arc::new(TablePolicy::default()), DELTA)?, 0)?,
            };
            let read = |&episodes| trial.play_to(episodes).and_then(|()| trial.read(DELTA));
            let curve = POINTS.iter().map(read).collect::<Result<Vec<_>>>()?;
            let cell = |point: usize| {
                let Reading { certificate, gap, .. } = &curve[point];
                let mark = if certificate.assumption().is_some() { "†" } else { "" };
                format!("{:.4}{mark} / {gap:.4}", certificate.bound())
            };
            let row = [format!("`{game}`"), name.into(), cell(2), cell(4), cell(6)];
            eprintln!("{}", row.join("  "));
            table.push(row);
            if run == 1 {
                let points = || POINTS.iter().map(|&episodes| episodes as f64).zip(&curve);
                chart = chart.line("bound", points().map(|(k, at)| (k, at.certificate.bound())));
                chart = chart.line("gap", points().map(|(k, at)| (k, at.gap.max(1e-4))));
            }
        }
        if [OSHI_ZUMO, "random"].contains(&game) {
            figures.push(chart);
        }
    }
    report.write_file("figures/bound.svg", &Figure::side_by_side(&figures)?)?;
    report.write_table(PAGE, "tightness", &table)
}

fn cost(report: &mut Report) -> Result {
    let mut table = Table::new(["Game", "Episodes", "Learning", "One certificate", "Ratio"]);
    let games = [
        (OSHI_ZUMO, 100_000),
        ("markov-soccer", 100_000),
        ("random:states=10000,branches=5,horizon=10", 100_000),
        ("linear:states=10000", 100_000),
        ("continuous-linear", 100_000),
    ];
    for (game, episodes) in games {
        let arena = Arena::new(builtin(game)?)?;
        let (learning, certifying) = with_threads(1, || -> Result<_> {
            let mut trial = arena.trial(&Settings::default(), 0)?;
            let (policy, learning) =
                timed(|| trial.play_to(episodes).and_then(|()| Ok(trial.learner.policy()?)));
            let policy = policy?;
            let (verdict, certifying) =
                timed(|| certify(&arena.task, trial.learner.experience(), &*policy, DELTA));
            Ok(verdict.map(|_| (learning, certifying))?)
        })??;
        let ratio = format!("{}×", figure(certifying / learning));
        table.push([
            format!("`{game}`"),
            figure(episodes as f64),
            seconds(learning),
            seconds(certifying),
            ratio,
        ]);
    }
    report.write_table(PAGE, "cost", &table)
}
