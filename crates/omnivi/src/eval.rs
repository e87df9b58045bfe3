//! `omnivi eval`.

use std::path::PathBuf;

use clap::Args;
use omnivi_run::{Error, Judged, Result};
use serde::Serialize;

use crate::console::Console;
use crate::flags::{GameFlags, SolverFlag, count, number};
use crate::summary::{Line, bound, exact, line, no_gap, objective, scale};
use crate::text::{columns, counted, digits, settled};

#[derive(Args, Serialize)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Eval {
    /// The policy: a table, the weights of a linear policy, or a folder of results
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    policy: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    game: GameFlags,
    /// The discount, from 0 to 1 [default: the game's own, or none]
    #[arg(long, value_name = "G", value_parser = number)]
    discount: Option<f64>,
    /// Also solve the game, to split the gap between the players
    #[arg(long)]
    exploitability: bool,
    /// The features of a linear policy, or of a bound: a file or a ready map
    #[arg(long, value_name = "FILE|MAP")]
    features: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    solver: SolverFlag,
    #[command(flatten)]
    #[serde(flatten)]
    sampling: SamplingFlags,
}

#[derive(Args, Serialize)]
#[command(next_help_heading = "A bound from samples")]
struct SamplingFlags {
    /// Bound the gap from this many episodes of play
    #[arg(long, value_name = "K", value_parser = count::<u64>)]
    episodes: Option<u64>,
    /// The probability that the bound may be false [default: 0.05]
    #[arg(long, value_name = "D", value_parser = number, requires = "episodes")]
    delta: Option<f64>,
    /// The seed of all chance [default: 0]
    #[arg(long, value_name = "S", value_parser = count::<u64>, requires = "episodes")]
    seed: Option<u64>,
    /// Leave the model alone, and so compute no `gap`
    #[arg(long, requires = "episodes")]
    no_gap: bool,
}

impl Eval {
    pub(crate) fn run(self, console: &Console) -> Result<()> {
        let mut setup = self.game.setup(&self, console)?;
        let (policy, scale) = (setup.read_policy(&self.policy)?, scale(setup.game()));
        let judged = match self.sampling.episodes {
            Some(_) => setup.with_monitor(console.stopping_monitor()?).audit(policy)?,
            None => setup.evaluate(&*policy)?,
        };
        console.answer(&judged, || self.describe(&judged, scale))?;
        if judged.episodes < self.sampling.episodes { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn describe(&self, judged: &Judged, scale: f64) -> String {
        let mut lines = exact_lines(judged, scale);
        let mut heading = format!(
            "{} in {}: {}",
            self.policy.display(),
            judged.game,
            objective(judged.horizon, judged.discount)
        );
        if let Some(episodes) = judged.episodes {
            heading += &format!(", {} sampled", counted(episodes, "episode"));
            lines.extend(bound(judged.bound, &judged.proved, None));
        }
        let left_out = match judged.left_out {
            None => String::new(),
            Some(0) => "The policy leaves out no state.".into(),
            Some(count) => {
                format!("The policy leaves out {}, where play is uniform.", counted(count, "state"))
            }
        };
        format!("{heading}\n\n{}\n{left_out}", columns(&lines))
    }
}

fn exact_lines(judged: &Judged, scale: f64) -> Vec<Line> {
    if judged.gap.is_none() {
        return vec![no_gap(&judged.gap_note)];
    }
    let share = |player: usize| judged.exploitability.map(|shares| shares[player]);
    let figures = [
        ("lower", judged.lower, "what player 1's policy earns against a best response"),
        ("upper", judged.upper, "what player 2's policy concedes to a best response"),
        ("gap", judged.gap, "upper minus lower; 0 for an equilibrium"),
        ("value", judged.value, "the game's value for player 1"),
        ("player 1", share(0), "the exploitability of its policy, value minus lower"),
        ("player 2", share(1), "the exploitability of its policy, upper minus value"),
    ];
    let shown = |(name, figure, meaning): (&str, Option<f64>, &str)| {
        Some(line(name, digits(settled(figure?, scale), 7), exact(&judged.gap_note, meaning)))
    };
    figures.into_iter().filter_map(shown).collect()
}
