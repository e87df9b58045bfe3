//! Sorting a table's rows into states, pages and cells.

use super::builder::{Stored, at_line, rescaling, rounded};
use super::numbers::Numbers;
use super::{EVERY_STEP, Entry, Layout, Page, Table};
use crate::{Actions, Error, JointAction, Result};

/// Marks an action name that the state at hand does not use.
const UNUSED: u32 = u32::MAX;

/// The most cells of a table, which keeps every offset within 32 bits.
const MAX_CELLS: usize = 1 << 30;

/// Rows that are let go of at a time, so that they and the table are never both held whole.
const RELEASE: usize = 1 << 18;

/// Fills the states, labels, pages, cells and entries of `table`.
pub(super) fn arrange(table: &mut Table, mut rows: Vec<Stored>, numbers: &Numbers) -> Result<()> {
    if !rows.is_sorted_by_key(|row| row.state) {
        rows.sort_by_key(|row| row.state);
    }
    rows.reverse();
    let mut places = vec![UNUSED; table.action_names.len()];
    while let Some(&Stored { state, .. }) = rows.last() {
        let first = rows.iter().rposition(|row| row.state != state).map_or(0, |other| other + 1);
        rows[first..].reverse();
        add_state(table, &mut rows[first..], numbers, &mut places)?;
        rows.truncate(first);
        if rows.capacity() - first > RELEASE {
            rows.shrink_to_fit();
        }
    }
    Ok(())
}

fn add_state(table: &mut Table, rows: &mut [Stored], numbers: &Numbers, places: &mut [u32]) -> Result<()> {
    let labels = table.labels.len() as u32;
    let counts = [0, 1].map(|player| number_actions(&mut table.labels, rows, player, places));
    let first_page = table.pages.len() as u32;
    let layout = Layout { rows: counts[0], columns: counts[1], labels, pages: (first_page, first_page) };
    table.states.push(layout);
    rows.sort_by_key(|row| (row.step, row.actions));
    check_pairs(table, rows, layout.actions())?;
    for rows in rows.chunk_by(|a, b| a.step == b.step) {
        add_page(table, rows, numbers, layout.actions())?;
    }
    table.states[rows[0].state as usize].pages.1 = table.pages.len() as u32;
    Ok(())
}

/// Replaces one player's action names by their places in the state, and returns how many there are.
fn number_actions(labels: &mut Vec<u32>, rows: &mut [Stored], player: usize, places: &mut [u32]) -> u32 {
    let first = labels.len();
    for row in rows {
        let name = row.actions[player];
        if places[name as usize] == UNUSED {
            places[name as usize] = (labels.len() - first) as u32;
            labels.push(name);
        }
        row.actions[player] = places[name as usize];
    }
    labels[first..].iter().for_each(|&name| places[name as usize] = UNUSED);
    (labels.len() - first) as u32
}

/// Checks that every pair of a state's actions has rows at some step.
fn check_pairs(table: &Table, rows: &[Stored], actions: Actions) -> Result<()> {
    let mut present: Vec<usize> = rows.iter().map(|row| actions.index(joint(row))).collect();
    present.sort_unstable();
    present.dedup();
    if present.len() == actions.joint() {
        return Ok(());
    }
    let missing =
        present.iter().enumerate().position(|(index, &cell)| index != cell).unwrap_or(present.len());
    let place = table.place(rows[0].state.into(), actions.at(missing));
    let line = rows.iter().map(|row| row.line).min().unwrap_or(0);
    Err(at_line(line as usize, format!("{place} have no rows; a state needs every pair of its actions")))
}

fn add_page(table: &mut Table, rows: &[Stored], numbers: &Numbers, actions: Actions) -> Result<()> {
    let first = table.cells.len() - 1;
    if first + actions.joint() > MAX_CELLS || table.entries.len() + rows.len() > MAX_CELLS {
        return Err(Error::Invalid(format!("the table passes the limit of {MAX_CELLS} outcomes")));
    }
    table.pages.push(Page { step: rows[0].step, cells: first as u32 });
    for rows in rows.chunk_by(|a, b| a.actions == b.actions) {
        let sum: f64 = rows.iter().map(|row| numbers.get(row.numbers)[0]).sum();
        let scale = rescaling(sum).ok_or_else(|| wrong_sum(table, rows, sum))?;
        table.cells.resize(first + actions.index(joint(&rows[0])) + 1, table.entries.len() as u32);
        table.entries.extend(rows.iter().filter_map(|row| {
            let [probability, reward] = numbers.get(row.numbers);
            (probability > 0.0).then_some(Entry { probability: probability * scale, reward, next: row.next })
        }));
        table.cells.push(table.entries.len() as u32);
    }
    table.cells.resize(first + actions.joint() + 1, table.entries.len() as u32);
    Ok(())
}

#[inline]
fn joint(row: &Stored) -> JointAction {
    JointAction { row: row.actions[0] as usize, column: row.actions[1] as usize }
}

#[cold]
fn wrong_sum(table: &Table, rows: &[Stored], sum: f64) -> Error {
    const SHOWN: usize = 5;
    let first = &rows[0];
    let step = if first.step == EVERY_STEP { String::new() } else { format!(" at step {}", first.step) };
    let mut lines: Vec<String> = rows.iter().take(SHOWN).map(|row| row.line.to_string()).collect();
    if rows.len() > SHOWN {
        lines.push("…".into());
    }
    Error::Invalid(format!(
        "line{} {}: the probabilities of {}{step} sum to {}, not 1",
        if rows.len() > 1 { "s" } else { "" },
        lines.join(", "),
        table.place(first.state.into(), joint(first)),
        rounded(sum)
    ))
}
