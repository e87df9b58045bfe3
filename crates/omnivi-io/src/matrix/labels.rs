//! Telling the numbers of a matrix from the title and the labels around them.

use std::ops::Range;

use crate::findings::{At, Findings, quote};
use crate::sheet::number::{is_meant_as_number, is_number};
use crate::sheet::{Cell, Records, Row, is_index, is_total};
use crate::{Result, limits};

/// Where the numbers and the labels of a grid lie.
pub(super) struct Frame<'a> {
    /// Starts at the first row of numbers.
    pub(super) rows: Records<'a>,
    pub(super) columns: Range<usize>,
    /// The most cells that a row may have, with labels and notes.
    pub(super) width: usize,
    pub(super) label_column: Option<usize>,
    pub(super) column_labels: Option<Vec<String>>,
}

/// What a column holds, below the header.
#[derive(Clone, Copy, Default)]
struct Content {
    numbers: bool,
    words: bool,
}

impl<'a> Frame<'a> {
    pub(super) fn find(mut rows: Records<'a>, findings: &mut Findings) -> Result<Self> {
        let mut above = Vec::new();
        let first = loop {
            let mut ahead = rows.clone();
            let Some(row) = ahead.next().filter(|_| above.len() <= limits::ROWS_ABOVE_HEADER) else {
                return Err(findings.fatal(At::File, "no rows of numbers were found"));
            };
            if row.cells.iter().any(|cell| is_meant_as_number(cell.text)) {
                break row;
            }
            above.push(row);
            rows = ahead;
        };
        let mut below = rows.clone();
        below.next();
        let (below_contents, contents) = (survey(below.clone()), survey(rows.clone()));
        if contents.len() > limits::COLUMNS {
            let cause = format!("there are more columns than the limit of {}", limits::COLUMNS);
            return Err(findings.fatal(At::Line(first.line), cause));
        }
        let margin = contents.iter().take_while(|content| !content.numbers && !content.words).count();
        let is_heading = |row: &Row<'_>| {
            let words = row.cells.iter().filter(|cell| cell.text.contains(char::is_alphanumeric)).count();
            words >= contents.iter().filter(|content| content.numbers).count().saturating_sub(1).max(2)
        };
        let header = above.into_iter().rev().find(is_heading);
        if header.is_none() && is_header_with_numbers(&first, margin, &below, &below_contents, findings) {
            return Ok(Self::under(Some(first), below, &below_contents, margin, true, findings));
        }
        let frame = Self::under(header, rows, &contents, margin, false, findings);
        if frame.column_labels.is_none()
            && counts_up(&first.cells[frame.columns.start.min(first.cells.len())..])
        {
            let doubt = "this row is read as payoffs; if it numbers the columns, delete it or use words";
            findings.warn(At::Line(first.line), doubt.to_owned());
        }
        if frame.label_column.is_none() && counts_up(&column(&frame.rows, margin)) {
            let doubt = "this column is read as payoffs; if it numbers the rows, delete it or use words";
            findings.warn(At::Cell(first.line, margin), doubt.to_owned());
        }
        Ok(frame)
    }

    fn under(
        mut header: Option<Row<'a>>,
        rows: Records<'a>,
        contents: &[Content],
        margin: usize,
        has_corner: bool,
        findings: &mut Findings,
    ) -> Self {
        // R's write.table leaves out the corner, and so does any text that is split at spaces.
        if let Some(header) = header.as_mut().filter(|header| header.cells.len() + 1 == contents.len()) {
            let is_numbered =
                rows.clone().next().is_some_and(|row| row.cell(0).quoted) || !contents[0].numbers;
            if margin == 0 && is_numbered && !header.cell(0).is_empty() && !rows.is_workbook() {
                header.cells.insert(0, Cell::default());
            }
        }
        let heading = |column: usize| header.as_ref().map(|header| header.cell(column).text);
        let is_label = |&column: &usize| {
            !contents[column].numbers
                || (column == margin && has_corner)
                || heading(column)
                    .is_some_and(|text| is_index(text) && (column == margin || !text.is_empty()))
        };
        let last = contents.iter().rposition(|content| content.numbers).unwrap_or(0);
        let start = (0..last).take_while(is_label).count();
        // Words to the right are notes only under a heading, or in a grid that has one in every row.
        let is_note = |&column: &usize| {
            let is_sum = heading(column).is_some_and(is_total);
            is_sum || (contents[column].words && !contents[column].numbers && header.is_some())
        };
        let width = contents.len().max(header.as_ref().map_or(0, |header| header.cells.len()));
        let notes = (start + 1..contents.len()).rev().take_while(is_note).count();
        let end = match header {
            _ if notes > 0 => contents.len() - notes,
            Some(ref header) => header.cells.len().max(start + 1),
            None => usual_length(&rows).max(start + 1),
        };
        let label_column = (margin..start)
            .next_back()
            .or((notes > 0).then_some(end).filter(|&end| heading(end).is_some_and(is_index)));
        if let Some(header) = &header {
            findings.headings = header.cells.iter().map(|cell| cell.name().into_owned()).collect();
            if notes > 0 && label_column != Some(end) {
                let name = quote(header.cell(end).text);
                findings.warn(At::Cell(header.line, end), format!("the column {name} is left out"));
            }
        }
        let column_labels =
            header.map(|row| (start..end).map(|at| row.cell(at).name().into_owned()).collect());
        Self {
            rows,
            columns: start..end,
            width: if notes > 0 { width } else { end },
            label_column,
            column_labels,
        }
    }
}

/// Whether `first` holds labels although some are numbers, as bids are and as pandas writes by default.
/// Only its corner can tell, and an empty corner could also be a missing payoff.
fn is_header_with_numbers(
    first: &Row<'_>,
    margin: usize,
    below: &Records<'_>,
    contents: &[Content],
    findings: &mut Findings,
) -> bool {
    let Some(side) = contents.get(margin) else { return false };
    let (corner, top) = (first.cell(margin), &first.cells[margin + 1..]);
    if top.is_empty() || is_meant_as_number(corner.text) {
        return false;
    }
    if side.words && !side.numbers {
        let is_caption = is_index(corner.text) || corner.text.contains(['\\', '/']);
        return is_caption
            || top.iter().any(|cell| !cell.is_empty() && !is_meant_as_number(cell.text)) && {
                // Words among the numbers are labels if the corner is not a row's label like those below.
                top.iter().filter(|cell| is_number(cell.text)).count() * 2 < top.len()
            };
    }
    let side = column(below, margin);
    let is_caption = is_index(corner.text) || !corner.text.contains(|letter: char| letter.is_ascii_digit());
    let are_labels = is_caption && top.len() + side.len() > 2 && are_distinct(top) && are_distinct(&side);
    if are_labels && !(is_numbering(top) && is_numbering(&side)) {
        let reason = "the corner has no number, so this row and this column are read as labels";
        findings.warn(At::Cell(first.line, margin), reason.to_owned());
    }
    are_labels
}

fn survey(mut rows: Records<'_>) -> Vec<Content> {
    let (mut contents, mut row) = (Vec::new(), Row::default());
    while rows.read(&mut row) {
        contents.resize(contents.len().max(row.cells.len()), Content::default());
        for (content, cell) in contents.iter_mut().zip(&row.cells) {
            if !content.numbers && !cell.is_empty() {
                content.numbers = is_meant_as_number(cell.text) && !is_doing_nothing(cell.text);
                content.words |= !content.numbers;
            }
        }
    }
    contents
}

/// Python writes `None` for a missing number, but it is also an ordinary name for an action.
fn is_doing_nothing(text: &str) -> bool {
    text.eq_ignore_ascii_case("none")
}

/// The commonest length among the first rows, so that an error names the odd one out.
fn usual_length(rows: &Records<'_>) -> usize {
    let lengths: Vec<usize> = rows.clone().take(9).map(|row| row.cells.len()).collect();
    let count = |length: &usize| (lengths.iter().filter(|&other| other == length).count(), *length);
    lengths.iter().copied().max_by_key(count).unwrap_or(0)
}

fn column<'a>(rows: &Records<'a>, column: usize) -> Vec<Cell<'a>> {
    rows.clone().map(|row| row.cell(column)).collect()
}

fn are_distinct(cells: &[Cell<'_>]) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    cells.iter().all(|cell| !cell.is_empty() && seen.insert(cell.text))
}

/// Whether `cells` are 0, 1, 2, … or 1, 2, 3, …
fn is_numbering(cells: &[Cell<'_>]) -> bool {
    (0..=1).any(|first| {
        cells.iter().zip(first..).all(|(cell, number)| cell.text.parse() == Ok::<usize, _>(number))
    })
}

/// Whether `cells` are 0, 1, 2, …, as pandas numbers them. Just 0, 1 is too common in games to doubt.
fn counts_up(cells: &[Cell<'_>]) -> bool {
    cells.len() > 2 && cells[0].text == "0" && is_numbering(cells)
}
