//! Game tables, with one outcome a row.

mod outcomes;
mod review;
mod sgamesolver;
mod spelling;
mod write;

use std::path::Path;

use omnivi_env::{Table, TableBuilder};

use self::review::Reviewer;
pub use self::write::write_table;
use crate::sheet::{Column, Header, Sheet};
use crate::{Input, Loaded, Result};

pub(crate) const STATE: Column = &["state"];
pub(crate) const ACTION_1: Column = &["action1", "player1_action"];
pub(crate) const ACTION_2: Column = &["action2", "player2_action"];
pub(crate) const NEXT_STATE: Column = &["next_state", "next", "to_state"];
pub(crate) const PROBABILITY: Column = &["probability", "prob", "probabilities"];
pub(crate) const REWARD: Column = &["reward", "payoff", "rewards"];
pub(crate) const STEP: Column = &["step"];

/// The name that ends the game.
const END: &str = "end";

/// The content of a game's file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GameFile {
    /// The game, which is named after the file.
    pub table: Table,
    /// The discount, if the file has one, as sGameSolver's do.
    pub discount: Option<f64>,
}

/// Reads a table of `state,action1,action2,next_state,probability,reward`, or one of sGameSolver's.
pub fn read_table(input: Input) -> Result<Loaded<GameFile>> {
    let name = Path::new(input.name()).file_stem().unwrap_or_default().to_string_lossy();
    let mut builder = TableBuilder::new(name);
    let (sheet, mut findings) = Sheet::open_as(input, &[&outcomes::FORMAT, &sgamesolver::FORMAT])?;
    let has = |format| Header::search(&sheet, format).is_some();
    let (places, discount) = if !has(&outcomes::FORMAT) && has(&sgamesolver::FORMAT) {
        sgamesolver::read(&sheet, &mut builder, &mut findings)?
    } else {
        (outcomes::read(&sheet, &mut builder, &mut findings)?, None)
    };
    // A large table should not be in memory as text, as rows and as a game all at once.
    drop(sheet);
    let table = Reviewer::build(builder, places, &mut findings)?;
    findings.finish(GameFile { table, discount })
}
