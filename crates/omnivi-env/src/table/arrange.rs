//! Sorting a table's rows into states, pages and cells.

use super::builder::Stored;
use super::numbers::Numbers;
use super::review::{Checker, RowPart};
use super::{EVERY_STEP, Entry, Layout, Page, Table};
use crate::{Actions, Error, JointAction, Result};

/// Marks an action name that the state at hand does not use.
const UNUSED: u32 = u32::MAX;

/// The most cells of a table, which keeps every offset within 32 bits.
const MAX_CELLS: usize = 1 << 30;

/// The most missing pairs of actions that are reported for one state.
const MOST_MISSING: usize = 3;

/// Rows that are let go of at a time, so that they and the table are never both held whole.
const RELEASE: usize = 1 << 18;

/// Fills the states, labels, pages, cells and entries of `table`.
pub(super) fn arrange(
    table: &mut Table,
    mut rows: Vec<Stored>,
    numbers: &Numbers,
    checker: &mut Checker<'_>,
) -> Result<()> {
    if !rows.is_sorted_by_key(|row| row.state) {
        rows.sort_by_key(|row| row.state);
    }
    rows.reverse();
    let mut places = vec![UNUSED; table.action_names.len()];
    while let Some(&Stored { state, .. }) = rows.last() {
        let first = rows.iter().rposition(|row| row.state != state).map_or(0, |other| other + 1);
        rows[first..].reverse();
        add_state(table, &mut rows[first..], numbers, &mut places, checker)?;
        rows.truncate(first);
        if rows.capacity() - first > RELEASE {
            rows.shrink_to_fit();
        }
    }
    Ok(())
}

fn add_state(
    table: &mut Table,
    rows: &mut [Stored],
    numbers: &Numbers,
    places: &mut [u32],
    checker: &mut Checker<'_>,
) -> Result<()> {
    let labels = table.labels.len() as u32;
    let counts = [0, 1].map(|player| number_actions(&mut table.labels, rows, player, places));
    let first_page = table.pages.len() as u32;
    let layout = Layout { rows: counts[0], columns: counts[1], labels, pages: (first_page, first_page) };
    table.states.push(layout);
    rows.sort_by_key(|row| (row.step, row.actions));
    check_pairs(table, rows, layout.actions(), checker);
    for rows in rows.chunk_by(|a, b| a.step == b.step) {
        add_page(table, rows, numbers, layout.actions(), checker)?;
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
fn check_pairs(table: &Table, rows: &[Stored], actions: Actions, checker: &mut Checker<'_>) {
    let mut present: Vec<usize> = rows.iter().map(|row| actions.index(joint(row))).collect();
    present.sort_unstable();
    present.dedup();
    if present.len() == actions.joint() {
        return;
    }
    let missing = (0..actions.joint()).filter(|index| present.binary_search(index).is_err());
    for action in missing.take(MOST_MISSING).map(|index| actions.at(index)) {
        // A slip in one row's action leaves pairs missing, so point at the rarer action of the pair.
        let with =
            |player: usize, own: usize| rows.iter().filter(move |row| row.actions[player] as usize == own);
        let rarer =
            [with(0, action.row), with(1, action.column)].into_iter().min_by_key(|rows| rows.clone().count());
        let line = rarer.and_then(|rows| rows.map(|row| row.line).min()).unwrap_or(0);
        checker.fault(Some((line, RowPart::State)), &|| {
            let place = table.place(rows[0].state.into(), action);
            format!("{place} have no rows; a state needs every pair of its actions")
        });
    }
}

/// After a fault this only checks the sums, as a state that lacks pairs may be vast.
fn add_page(
    table: &mut Table,
    rows: &[Stored],
    numbers: &Numbers,
    actions: Actions,
    checker: &mut Checker<'_>,
) -> Result<()> {
    let first = table.cells.len() - 1;
    if !checker.failed && (first + actions.joint()).max(table.entries.len() + rows.len()) > MAX_CELLS {
        return Err(Error::Invalid(format!("the table passes the limit of {MAX_CELLS} outcomes")));
    }
    table.pages.push(Page { step: rows[0].step, cells: first as u32 });
    for rows in rows.chunk_by(|a, b| a.actions == b.actions) {
        let sum: f64 = rows.iter().map(|row| numbers.get(row.numbers)[0]).sum();
        let divisor = checker.divisor(sum, rows.iter().map(|row| row.line), &|| subject(table, &rows[0]));
        if checker.failed {
            continue;
        }
        table.cells.resize(first + actions.index(joint(&rows[0])) + 1, table.entries.len() as u32);
        table.entries.extend(rows.iter().filter_map(|row| {
            let [probability, reward] = numbers.get(row.numbers);
            (probability > 0.0).then_some(Entry {
                probability: probability / divisor,
                reward,
                next: row.next,
            })
        }));
        table.cells.push(table.entries.len() as u32);
    }
    if !checker.failed {
        table.cells.resize(first + actions.joint() + 1, table.entries.len() as u32);
    }
    Ok(())
}

#[inline]
fn joint(row: &Stored) -> JointAction {
    JointAction { row: row.actions[0] as usize, column: row.actions[1] as usize }
}

fn subject(table: &Table, row: &Stored) -> String {
    let step = if row.step == EVERY_STEP { String::new() } else { format!(" at step {}", row.step) };
    table.place(row.state.into(), joint(row)) + &step
}
