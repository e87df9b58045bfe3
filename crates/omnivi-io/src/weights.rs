//! The weights of a linear policy, one number a row.

use std::collections::BTreeMap;
use std::io::Write;

use omnivi_env::Weights;

use crate::findings::{At, Findings, quote};
use crate::sheet::{Column, Format, Header, Row, Sheet};
use crate::{CsvWriter, Input, Loaded, Result};

const COLUMNS: [Column; 4] = [&["step"], &["array"], &["index"], &["value"]];

pub(crate) const FORMAT: Format = Format {
    kind: "a file of weights",
    example: "step,array,index,value",
    required: &COLUMNS,
    accepts: |_| true,
};

/// Reads what [`write_weights`] wrote.
pub fn read_weights(input: Input) -> Result<Loaded<Weights>> {
    let (sheet, findings) = Sheet::open_as(input, &[&FORMAT])?;
    read_sheet(&sheet, findings)
}

/// Writes `step,array,index,value`, which loses nothing. Indices count from 1.
///
/// Each array starts with a row that has no index and gives its length, so that a file that was cut
/// inside an array is noticed.
pub fn write_weights(out: impl Write, weights: &Weights) -> Result<()> {
    let mut csv = CsvWriter::new(out, &COLUMNS.map(|column| column[0]))?;
    for (step, name, values) in weights.iter() {
        csv.integer(step as u64)?.text(name)?.empty()?.integer(values.len() as u64)?.end_row()?;
        for (index, &value) in (1..).zip(values) {
            csv.integer(step as u64)?.text(name)?.integer(index)?.number(value)?.end_row()?;
        }
    }
    Ok(csv.finish()?)
}

/// The rows of one array.
#[derive(Default)]
struct Array {
    line: u32,
    length: Option<f64>,
    entries: Vec<(f64, f64)>,
}

pub(crate) fn read_sheet(sheet: &Sheet, mut findings: Findings) -> Result<Loaded<Weights>> {
    let header = Header::find(sheet, &FORMAT, &mut findings)?;
    let [step, name, index, value] = header.required(COLUMNS, &mut findings);
    let (mut body, numbers, mut row) = (header.body(), header.numbers([value]), Row::default());
    let mut arrays = BTreeMap::new();
    while body.read(&mut row, &mut findings) {
        let is_zero = numbers.parse(row.cell(step)) == Ok(0.0);
        let step = if is_zero { Some(0) } else { numbers.step(&row, Some(step), &mut findings) };
        let (Some(step), Some(value)) = (step, numbers.read(&row, value, &mut findings)) else { continue };
        let new = || Array { line: row.line, ..Array::default() };
        let array = arrays.entry((step, row.cell(name).name())).or_insert_with(new);
        if row.cell(index).is_missing() {
            array.length = Some(value);
        } else if let Some(index) = numbers.read(&row, index, &mut findings) {
            array.entries.push((index, value));
        }
    }
    findings.check()?;
    if arrays.is_empty() {
        return Err(header.no_rows(&mut findings));
    }
    let mut weights = Weights::default();
    for ((step, name), Array { line, length, mut entries }) in arrays {
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let length = length.unwrap_or(entries.len() as f64);
        let in_place = entries.iter().zip(1u32..).take_while(|(entry, at)| entry.0 == f64::from(*at)).count();
        if in_place < entries.len() || in_place as f64 != length {
            findings.error(At::Line(line), || {
                let array = format!("the array {} of step {step}", quote(&name));
                format!(
                    "{array} needs each index from 1 to {length} once, but is right only up to {in_place}"
                )
            });
        }
        weights.insert(step as usize, name, entries.into_iter().map(|(_, value)| value).collect());
    }
    findings.finish(weights)
}
